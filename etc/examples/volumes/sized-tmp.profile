TMP:  tmpfs           read-write  type=tmpfs  options=size=2G           required  at=/tmp
SHM:  tmpfs           read-write  type=tmpfs  options=size=512M,noexec  required  at=/dev/shm
X11:  /tmp/.X11-unix  read-write  optional    at=/tmp/.X11-unix
