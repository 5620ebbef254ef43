DATA:     /srv/vault/datasets  read-only
SHARE:    /srv/vault/share     read-write  group=research  mode=0660 at=/srv/share
JOURNAL:  /srv/vault/journal   add-only    group=research  mode=0640 noexec

# In the matrix tree, members hold class V and guests class Z.
PROJ:     /srv/vault/projects  /CV         group=research  mode=0664
PROJ:     /srv/vault/projects  /Z          group=!research
