flow(three_body(#{ mu: 0.5 }), [0.5, 0, 0, 0], 1);
