home:  //files.example.org/<user>  read-write  type=cifs  password  at=~/  options=domain=CORP
