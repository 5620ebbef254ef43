SHEETS:  /srv/vault/class/sheets       read-only   group=!tutors
HANDIN:  /srv/vault/class/work/<user>  drop-box    group=!tutors  create=2750 grace=15m mode=0640 log

SHEETS:  /srv/vault/class/sheets       read-write  group=tutors   mode=0664
WORK:    /srv/vault/class/work         read-only   group=tutors   noexec
