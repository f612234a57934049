for i in range(5) { }
