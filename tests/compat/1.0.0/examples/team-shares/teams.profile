DATA:     /srv/vault/datasets   R/Z
SHARE:    /srv/vault/share      RWD/CV   group=research  at=/srv/share
JOURNAL:  /srv/vault/journal    /FZ      group=research  noexec

# In the matrix tree, members hold class V and guests class Z.
PROJ:     /srv/vault/projects   /CV      group=research
PROJ:     /srv/vault/projects   /Z       group=!research
