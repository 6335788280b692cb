//! Two-line elements, read into the integers that ADCS reports.

use pacsat_mailbox::store::Store;
use serde::{Deserialize, Serialize};

use super::bus::Context;
use super::fault::Fault;
use crate::bytes::Bytes;

const LINE_LEN: u32 = 69;

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Elements {
    /// Perigee, node, drag, eccentricity, epoch day, inclination, anomaly and revolutions a day.
    pub(super) scaled: [i32; 8],
    pub(super) satellite: u16,
    pub(super) year: u16,
    pub(super) orbit: u32,
}

/// A decimal number times ten to the `scale`, rounded toward zero.
fn scaled<T: TryFrom<i64>>(text: &[u8], scale: i32) -> Option<T> {
    widely_scaled(text, scale)?.try_into().ok()
}

fn widely_scaled(text: &[u8], mut scale: i32) -> Option<i64> {
    let (sign, digits) = match text.trim_ascii() {
        [b'-', rest @ ..] => (-1, rest),
        [b'+', rest @ ..] | rest => (1, rest),
    };
    let (mut value, mut is_fraction) = (0_i64, false);
    for &byte in digits {
        match byte {
            b'.' if !is_fraction => is_fraction = true,
            b'0'..=b'9' => {
                value = value * 10 + i64::from(byte - b'0');
                scale -= i32::from(is_fraction);
            }
            _ => return None,
        }
    }
    let power = 10_i64.checked_pow(scale.unsigned_abs())?;
    Some(sign * if scale < 0 { value / power } else { value.checked_mul(power)? })
}

fn parse(first: &[u8; 69], second: &[u8; 69]) -> Option<Elements> {
    let drag = scaled(&first[53..59], 12 - 5 + scaled::<i32>(&first[59..61], 0)?)?;
    let elements = Elements {
        scaled: [
            scaled(&second[34..42], 2)?,
            scaled(&second[17..25], 2)?,
            drag,
            scaled(&second[26..33], 6 - 7)?,
            scaled(&first[20..32], 4)?,
            scaled(&second[8..16], 2)?,
            scaled(&second[43..51], 2)?,
            scaled(&second[52..63], 1)?,
        ],
        // Catalogue numbers have outgrown the field.
        satellite: scaled(&first[2..7], 0).unwrap_or(0),
        year: scaled(&first[18..20], 0)?,
        orbit: scaled(&second[63..68], 0)?,
    };
    (first.starts_with(b"1 ") && second.starts_with(b"2 ")).then_some(elements)
}

impl<S: Store> Context<'_, '_, S> {
    /// Two lines, with at most two bytes between them.
    #[inline(never)]
    pub(super) fn parse_elements(&mut self, text: Bytes<'_>) -> Result<Elements, Fault> {
        if !(2 * LINE_LEN..=2 * LINE_LEN + 2).contains(&text.len()) {
            return Err(Fault::BAD_DATA);
        }
        let second = text.part(text.len() - LINE_LEN, LINE_LEN).first(self.mailbox())?;
        parse(&text.first(self.mailbox())?, &second).ok_or(Fault::BAD_DATA)
    }
}
