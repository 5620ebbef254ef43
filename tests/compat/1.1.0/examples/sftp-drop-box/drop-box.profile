inbox:   /srv/sftp/customers/<user>/inbox   drop-box   create=2770 parents log required grace=10m mode=0660
outbox:  /srv/sftp/customers/<user>/outbox  read-only  create=2770 parents log
