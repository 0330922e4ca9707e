[playlist]
File1=a.ogg
Title1=A
