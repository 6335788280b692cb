//! Replies that carry what users have sent.

use axum::body::Body;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use pacsat_host::text::printable_json;
use pacsat_mailbox::header::Format;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Serialize;

const ENCODED_IN_NAMES: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');

/// JSON in which control characters are escapes, so that it cannot command a terminal.
pub fn json(value: &impl Serialize) -> Response {
    match serde_json::to_string(value) {
        Ok(json) => {
            ([(header::CONTENT_TYPE, "application/json")], printable_json(&json)).into_response()
        }
        Err(error) => (StatusCode::INTERNAL_SERVER_ERROR, format!("{error}\n")).into_response(),
    }
}

/// A file that the browser saves under `name`, and never shows. With a streamed body, set
/// `Content-Length` on the reply, so that the browser notices if it is cut short.
pub fn download(name: &str, body: impl Into<Body>) -> Response {
    file("attachment", "application/octet-stream", name, body.into())
}

/// A file that the browser shows, if its bytes begin as a JPEG, PNG, GIF or BMP does. `start` is the
/// beginning of `body`. No name or header can make anything else a picture.
pub fn picture(name: &str, start: &[u8], body: impl Into<Body>) -> Option<Response> {
    Some(file("inline", picture_type(start)?, name, body.into()))
}

/// The media type of a file that begins with `start`, if [`picture`] would serve it.
pub fn picture_type(start: &[u8]) -> Option<&'static str> {
    match Format::of(start)? {
        Format::Jpeg => Some("image/jpeg"),
        Format::Png => Some("image/png"),
        Format::Gif => Some("image/gif"),
        Format::Bmp => Some("image/bmp"),
        _ => None,
    }
}

fn file(manner: &str, content_type: &str, name: &str, body: Body) -> Response {
    let disposition = disposition(manner, name);
    ([(header::CONTENT_TYPE, content_type), (header::CONTENT_DISPOSITION, &disposition)], body)
        .into_response()
}

/// RFC 6266: a plain name for old programs, and the true one if that differs.
fn disposition(manner: &str, name: &str) -> String {
    let plain =
        name.replace(|letter| !matches!(letter, ' '..='~') || "\"\\%".contains(letter), "_");
    let mut value = format!("{manner}; filename=\"{plain}\"");
    if plain != name {
        value += &format!("; filename*=UTF-8''{}", utf8_percent_encode(name, ENCODED_IN_NAMES));
    }
    value
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_arrives_whole_and_cannot_leave_its_header() {
        assert_eq!(disposition("inline", "a b.txt"), "inline; filename=\"a b.txt\"");
        assert_eq!(
            disposition("attachment", "é\"\r\n.txt"),
            "attachment; filename=\"____.txt\"; filename*=UTF-8''%C3%A9%22%0D%0A.txt"
        );
    }

    #[test]
    fn only_the_bytes_make_a_picture() {
        assert!(picture("a.png", b"<svg onload='run()'/>", "").is_none());
        let reply = picture("a.html", b"GIF89a", "").unwrap();
        assert_eq!(reply.headers()[header::CONTENT_TYPE], "image/gif");
    }
}
