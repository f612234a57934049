arch({damping: 80});
