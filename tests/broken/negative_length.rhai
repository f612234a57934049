arch(#{ length: -1 });
