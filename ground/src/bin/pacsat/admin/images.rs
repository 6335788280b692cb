//! The images in a board's flash, in words.

use pacsat::text::{decode, printable};
use pacsat_flight::update::{Identity, ImageState, Spare};
use serde_json::{Value, json};

pub(super) fn board(identity: &Identity) -> String {
    printable(&decode(identity.board.trim_ascii_end()))
}

pub(super) fn purpose(identity: &Identity) -> String {
    let Identity { card_format, record_format, .. } = identity;
    format!("for {}, card format {card_format}, record format {record_format}", board(identity))
}

pub(super) fn name(id: u32) -> String {
    if id == 0 { "the factory image".into() } else { format!("image {id:08x}") }
}

pub(super) fn describe(state: &ImageState) -> (Value, String) {
    let standing = match state.seconds_left {
        _ if state.is_confirmed => "confirmed".into(),
        0 => "not confirmed".into(),
        seconds => format!("on trial for {seconds} s more"),
    };
    let other = name(state.spare_id);
    let (spare, words) = match state.spare {
        Spare::Confirmed => ("confirmed", format!("{other}, confirmed")),
        Spare::Unconfirmed => ("unconfirmed", format!("{other}, which was never confirmed")),
        Spare::Installing => ("installing", format!("{other}, which is being installed")),
        Spare::Failed => ("failed", "nothing, as an installation failed; see `events`".into()),
        _ => ("empty", "nothing".into()),
    };
    let identity = &state.identity;
    let json = json!({
        "board": board(identity), "card_format": identity.card_format, "record_format": identity.record_format,
        "slot": format!("{:?}", state.slot), "id": format!("{:08x}", state.id),
        "confirmed": state.is_confirmed, "seconds_left": state.seconds_left,
        "spare": spare, "spare_id": format!("{:08x}", state.spare_id),
    });
    let (own, slot, purpose) = (name(state.id), state.slot, purpose(identity));
    (
        json,
        format!(
            "Slot {slot:?} runs {own}, {standing}.\nIt is {purpose}.\nThe other slot holds {words}."
        ),
    )
}
