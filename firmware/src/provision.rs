//! What is fixed when the image is built. A wrong value stops the build.

use core::num::NonZeroU32;

use pacsat_link::Callsign;

pub const CALLSIGN: Callsign = callsign(
    env!("PACSAT_CALLSIGN", "set PACSAT_CALLSIGN to the mailbox's callsign"),
    "PACSAT_CALLSIGN must be 1 to 6 letters and digits, with no SSID",
);

/// Without these, nobody can command the mailbox.
pub const CONTROL: Option<(Callsign, [u8; 32])> =
    match (option_env!("PACSAT_CONTROL_CALLSIGN"), option_env!("PACSAT_CONTROL_KEY")) {
        (Some(station), Some(digits)) => Some((
            callsign(
                station,
                "PACSAT_CONTROL_CALLSIGN must be 1 to 6 letters and digits, with no SSID",
            ),
            key(digits),
        )),
        (None, None) => None,
        _ => panic!("set both PACSAT_CONTROL_CALLSIGN and PACSAT_CONTROL_KEY, or neither"),
    };

/// Apart from the key, which must not be in an image that is sent as an update.
pub const CONTROL_STATION: Option<Callsign> = match CONTROL {
    Some((station, _)) => Some(station),
    None => None,
};

/// On the air. Without one, nothing is paced.
pub const BIT_RATE: Option<NonZeroU32> = match option_env!("PACSAT_BIT_RATE") {
    None => None,
    Some(digits) => match u32::from_str_radix(digits, 10) {
        Ok(rate @ 1..) => NonZeroU32::new(rate),
        _ => panic!("PACSAT_BIT_RATE must be a number of bits a second, such as 9600"),
    },
};

/// From keying the transmitter to the first bit of data.
pub const TX_DELAY_MILLIS: u32 = number(
    option_env!("PACSAT_TX_DELAY_MS"),
    100,
    0..=2550,
    "PACSAT_TX_DELAY_MS must be a number of milliseconds from 0 to 2550",
);

/// A setting, or `usual` if it is not given.
pub const fn number(
    text: Option<&str>,
    usual: u32,
    range: core::ops::RangeInclusive<u32>,
    complaint: &str,
) -> u32 {
    let Some(digits) = text else { return usual };
    match u32::from_str_radix(digits, 10) {
        Ok(number) if *range.start() <= number && number <= *range.end() => number,
        _ => panic!("{}", complaint),
    }
}

/// Whether the radio hears while it transmits.
pub const FULL_DUPLEX: bool = match option_env!("PACSAT_FULL_DUPLEX") {
    None => false,
    Some(word) => match word.as_bytes() {
        b"0" | b"false" => false,
        b"1" | b"true" if BIT_RATE.is_some() => true,
        b"1" | b"true" => panic!("PACSAT_FULL_DUPLEX needs PACSAT_BIT_RATE"),
        _ => panic!("PACSAT_FULL_DUPLEX must be true, false, 1 or 0"),
    },
};

const fn callsign(text: &str, complaint: &str) -> Callsign {
    match Callsign::new(text.as_bytes()) {
        Ok(callsign) => callsign,
        Err(_) => panic!("{}", complaint),
    }
}

const fn key(text: &str) -> [u8; 32] {
    const COMPLAINT: &str = "PACSAT_CONTROL_KEY must be 64 hex digits";
    let (mut bytes, mut digits, mut index) = ([0; 32], text.trim_ascii(), 0);
    assert!(digits.is_ascii() && digits.len() == 2 * bytes.len(), "{}", COMPLAINT);
    while let Some((pair, rest)) = digits.split_at_checked(2) {
        bytes[index] = match u8::from_str_radix(pair, 16) {
            Ok(byte) if pair.as_bytes()[0] != b'+' => byte,
            _ => panic!("{}", COMPLAINT),
        };
        digits = rest;
        index += 1;
    }
    bytes
}
