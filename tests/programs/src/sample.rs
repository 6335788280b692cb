//! File contents that are the same on every run.

/// Bytes that no packer can shrink, so all of them have to cross the link.
pub fn incompressible(length: usize, seed: u64) -> Vec<u8> {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// Repetitive text that packs to a fraction of its size.
pub fn weather_report(lines: usize) -> Vec<u8> {
    (0..lines)
        .flat_map(|hour| format!("Hour {hour}: wind west, rain later, good.\n").into_bytes())
        .collect()
}

/// A BMP of coloured bands.
pub fn picture(width: u32, height: u32) -> Vec<u8> {
    const HEADER_LEN: u32 = 54;
    const ONE_PLANE_OF_32_BITS: u32 = 32 << 16 | 1;
    let len = HEADER_LEN + 4 * width * height;
    let header = [len, 0, HEADER_LEN, 40, width, height, ONE_PLANE_OF_32_BITS, 0, 0, 0, 0, 0, 0];
    let pixels =
        (0..width * height).map(|at| 0x20_40_C0 + (at / width * 160 / height) * 0x01_01_00);
    b"BM"
        .iter()
        .copied()
        .chain(header.into_iter().chain(pixels).flat_map(u32::to_le_bytes))
        .collect()
}
