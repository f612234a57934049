//! A zip file whose entries are stored as they are. That needs no library, where floats would hardly compress.

pub const MOST_FILES: usize = 10_000;

/// Version 2.0, names in UTF-8, no compression, and midnight of 1 January 1980, so that equal results give equal files.
const COMMON: [u16; 5] = [20, 1 << 11, 0, 0, 0x21];

/// The files must hold less than 4 GB together.
pub fn archive(files: &[(String, Vec<u8>)]) -> Vec<u8> {
    let short = |values: &[u16]| values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>();
    let long = |values: &[usize]| values.iter().flat_map(|&value| (value as u32).to_le_bytes()).collect::<Vec<u8>>();
    let (mut body, mut directory) = (Vec::new(), Vec::new());
    for (name, data) in files {
        let sizes = long(&[crc32fast::hash(data) as usize, data.len(), data.len()]);
        let entry = [short(&COMMON), sizes, short(&[name.len() as u16, 0])].concat();
        directory.extend(
            [b"PK\x01\x02", &short(&[20])[..], &entry, &[0; 10], &long(&[body.len()]), name.as_bytes()].concat(),
        );
        body.extend([b"PK\x03\x04", &entry[..], name.as_bytes(), data].concat());
    }
    let (count, places) = (files.len() as u16, long(&[directory.len(), body.len()]));
    body.extend([&directory[..], b"PK\x05\x06", &short(&[0, 0, count, count]), &places, &[0; 2]].concat());
    body
}
