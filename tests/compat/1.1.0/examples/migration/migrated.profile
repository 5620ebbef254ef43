# pam_mount:  <volume sgrp="research" path="/srv/data" mountpoint="/mnt/data" options="bind,ro"/>
DATA:  /srv/data   read-only   group=research  at=/mnt/data

# pam_namespace:  /tmp  /tmp-inst/  user  root,adm
TMP:   /tmp-inst/<user>   read-write   create  required  at=/tmp

# pam_namespace:  /var/tmp  /var/tmp/tmp-inst/  user  root,adm
VAR:   /var/tmp/tmp-inst/<user>   read-write   create  required  at=/var/tmp

# pam_namespace:  $HOME  $HOME/$USER.inst/  user  ~bob
OWN:   ~/<user>.inst/<user>   read-write   create parents  required  user=bob  at=~/

# bindfs --delete-deny --rename-deny /srv/logs /mnt/logs
LOGS:  /srv/logs   no-delete   at=/mnt/logs
