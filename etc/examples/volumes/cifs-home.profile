home:  //files.example.org/<user>  read-write  type=cifs  password  at=~/  options=domain=CORP,dir_mode=0700,file_mode=0600
