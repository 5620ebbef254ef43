<eachgroup>:  /srv/teams/<eachgroup>  read-write  optional  mode=0660  at=~/teams/<eachgroup>
