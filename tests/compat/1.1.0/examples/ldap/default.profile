# For those who have no profile in the directory.
DOCS:  /usr/share/doc  read-only
