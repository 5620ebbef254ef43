TMP:     /var/lib/private-tmp/tmp.<user>   &   create  required  at=/tmp
VARTMP:  /var/lib/private-tmp/var.<user>   &   create  required  at=/var/tmp
