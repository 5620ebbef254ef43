TMP:     /var/lib/private-tmp/<user>       &   create  required  at=/tmp
VARTMP:  /var/lib/private-tmp/<user>.var   &   create  required  at=/var/tmp
