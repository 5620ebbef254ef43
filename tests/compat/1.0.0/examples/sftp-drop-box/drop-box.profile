incoming:   /srv/vault/incoming       /F       required
published:  /srv/vault/published      R/Z
mine:       /srv/vault/users/<user>   RWD/CV   create
