# pam_mount:  <volume sgrp="research" path="/srv/data" mountpoint="/mnt/data" options="bind,ro"/>
DATA:  /srv/data   read-only   group=research  at=/mnt/data

# pam_namespace:  /tmp  /tmp-inst/  user  root,adm
TMP:   /tmp-inst/<user>   read-write   create  required  at=/tmp

# bindfs --delete-deny --rename-deny /srv/logs /mnt/logs
LOGS:  /srv/logs   no-delete   at=/mnt/logs
