home:  /srv/homes/<user>.img  read-write  type=luks  password  at=~/
