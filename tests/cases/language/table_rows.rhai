// A label may start with #, and may hold a line break.
save([#{ label: "#1", x: 1, y: 2, z: 3 }, #{ label: "first\n7,8,9,second", x: 4, y: 5, z: 6 }], "rows.csv");
assert_close(read_states(lorenz(), "rows.csv"), [[1, 2, 3], [4, 5, 6]], 1e-15);
