# pam_mount:  <volume sgrp="research" fstype="cifs" server="files.example.org" path="%(USER)"
#               mountpoint="~" options="nosuid,nodev,dir_mode=0700"/>
home:  //files.example.org/<user>  read-write  group=research  type=cifs  password  at=~/

# pam_mount:  <volume user="bob" fstype="crypt" path="/srv/homes/bob.img" mountpoint="~"/>
home:  /srv/homes/bob.img  read-write  user=bob  type=luks  password  at=~/

# pam_namespace:  /tmp      none  tmpfs:mntopts=size=1G           root
#                 /dev/shm  none  tmpfs:mntopts=size=256M,noexec  root
TMP:   tmpfs  read-write  user=!root  type=tmpfs  options=size=1G           at=/tmp
SHM:   tmpfs  read-write  user=!root  type=tmpfs  options=size=256M,noexec  at=/dev/shm
