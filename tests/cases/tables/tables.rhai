// Tables as programs and instruments write them. Run this in its folder.
assert(read_table("pandas_series.csv").values().some(|c| c == [0.5, 1.5, 2.5]));
assert(read_table("decimal_commas.csv").x == [0.5, 1.25, 2.75]);
assert(read_table("hash_labels.csv").colour == ["#ff0000", "#00ff00", "blue"]);
assert(read_table("octave.txt").column1 == [0.5, 1.5]);
assert(read_table("brackets_in_headings.csv")["sin(x)"] == [0.4, 0.9]);
assert(read_table("only_text.txt").support == ["clamped", "pinned"]);
assert(read_table("units_row.csv").Load == [0, 500, 1100]);
// A PEER record is one series, read along its rows.
let record = read_table("ground_motion.AT2");
assert_close([record.time[9], record.acceleration[1], record.acceleration[9]], [0.18, 0.002, -0.005], 1e-12);
