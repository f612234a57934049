let a = 1; # the amplitude
