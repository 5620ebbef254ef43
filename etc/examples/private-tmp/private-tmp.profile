TMP:     /var/lib/private-tmp/tmp.<user>   read-write   create  required  at=/tmp
VARTMP:  /var/lib/private-tmp/var.<user>   read-write   create  required  at=/var/tmp
