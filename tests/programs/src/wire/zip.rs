//! ZIP archives as PKWARE's application note lays them out, with no compression.

/// An archive of these names and contents. `flags` is each file's general purpose field.
pub fn archive(files: &[(&[u8], &[u8])], flags: u16) -> Vec<u8> {
    let short = |len: usize| u16::try_from(len).unwrap().to_le_bytes();
    let long = |len: usize| u32::try_from(len).unwrap().to_le_bytes();
    let (mut data, mut index) = (Vec::new(), Vec::new());
    for (name, contents) in files {
        let (size, sum) = (long(contents.len()), crc(contents).to_le_bytes());
        // Version needed, flags, method, time, date, CRC, both sizes, lengths of name and extra field.
        let fields = [
            &[10, 0],
            &flags.to_le_bytes()[..],
            &[0, 0, 0, 0, 0x21, 0],
            &sum,
            &size,
            &size,
            &short(name.len()),
            &[0, 0],
        ]
        .concat();
        index.extend(
            [&b"PK\x01\x02\x0A\0"[..], &fields, &[0; 10], &long(data.len()), name].concat(),
        );
        data.extend([&b"PK\x03\x04"[..], &fields, name, contents].concat());
    }
    let count = short(files.len());
    [
        &data[..],
        &index,
        b"PK\x05\x06\0\0\0\0",
        &count,
        &count,
        &long(index.len()),
        &long(data.len()),
        &[0, 0],
    ]
    .concat()
}

/// The CRC-32 of ZIP.
pub fn crc(bytes: &[u8]) -> u32 {
    let step = |crc: u32, _| (crc >> 1) ^ (0xEDB8_8320 * (crc & 1));
    !bytes.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), step))
}
