let ok = True;
