# pam_mount:  <volume sgrp="research" path="/srv/data" mountpoint="/mnt/data" options="bind,ro"/>
DATA:  /srv/data   R/Z   group=research  at=/mnt/data

# pam_namespace:  /tmp  /tmp-inst/  user  root,adm
TMP:   /tmp-inst/<user>   &   create  required  at=/tmp

# bindfs --delete-deny --rename-deny /srv/logs /mnt/logs
LOGS:  /srv/logs   /CX   at=/mnt/logs
