TMP:     /var/lib/private-tmp/tmp.<user>   read-write   create  required  at=/tmp
VARTMP:  /var/lib/private-tmp/var.<user>   read-write   create  required  at=/var/tmp
X11:     /tmp/.X11-unix                    read-write   optional          at=/tmp/.X11-unix
