//! A letter as a B2 message.

use jiff::civil::DateTime;
use jiff::tz::Offset;
use pacsat_mailbox::UnixTime;

use super::contents::{Letter, LetterError, cut};
use super::trace::Trace;
use crate::address::{Bid, Destination, is_station, split_address};
use crate::b2::{B2Message, Headers, encode_word};
use crate::clock::utc;
use crate::message::MessageType;

const DATE: &str = "%Y/%m/%d %H:%M";
const LONGEST_ADDRESS: usize = 100;

impl Letter {
    /// `now` stands in for a date that cannot be read.
    pub(crate) fn from_b2(bid: Bid, message: B2Message, now: UnixTime) -> Self {
        let (headers, text, attachments) = message.into_parts();
        let mut letter = Self {
            message_type: match headers.get("Type").to_ascii_lowercase().as_str() {
                "bulletin" => MessageType::Bulletin,
                "traffic" => MessageType::Traffic,
                _ => MessageType::Private,
            },
            bid,
            from: plain_address(&headers.get("From")),
            to: addressees(&headers),
            title: headers.get("Subject"),
            written: date(&headers).unwrap_or(now),
            text,
            attachments,
            headers: None,
        };
        letter.headers = (letter.made_headers() != headers).then_some(headers);
        letter
    }

    pub(crate) fn to_b2(&self) -> Result<Vec<u8>, LetterError> {
        let attachments = self.attachments.iter().map(|(_, bytes)| bytes.clone());
        let parts = std::iter::once(self.text.clone()).chain(attachments).collect();
        Ok(B2Message::new(self.b2_headers(), parts)?.bytes())
    }

    /// Its own headers, byte for byte, but for what has changed on its way.
    pub(super) fn b2_headers(&self) -> Headers {
        let Some(mut headers) = self.headers.clone().filter(Headers::is_sound) else {
            return self.made_headers();
        };
        if !headers.all("Mid").eq([self.bid.to_string()]) {
            headers.replace(&["Mid"], [self.bid.to_string()]);
        }
        if headers.get("Body").parse() != Ok(self.text.len()) {
            headers.replace(&["Body"], [self.text.len().to_string()]);
        }
        // A client that cannot read a date hangs up, and would never get the mail behind it.
        if date(&headers).is_none() {
            headers.replace(&["Date"], [utc(self.written).strftime(DATE).to_string()]);
        }
        if plain_address(&headers.get("From")) != self.from {
            headers.replace(&["From"], [encode_word(&self.from)]);
        }
        if addressees(&headers) != self.to {
            headers.replace(&["To", "Cc"], self.to.iter().map(|to| encode_word(to)));
        }
        headers
    }

    fn made_headers(&self) -> Headers {
        let charset = if str::from_utf8(&self.text).is_ok() { "UTF-8" } else { "ISO-8859-1" };
        let subject = if self.title.is_empty() { "No subject" } else { &self.title };
        let origin = Trace::of(&self.text).boards.pop().map(|board| board.to_string());
        let kind = match self.message_type {
            MessageType::Private => "Private",
            MessageType::Bulletin => "Bulletin",
            MessageType::Traffic => "Traffic",
        };
        let mut lines = vec![
            format!("Mid: {}", self.bid),
            format!("Body: {}", self.text.len()),
            format!("Content-Type: text/plain; charset={charset}"),
            format!("Date: {}", utc(self.written).strftime(DATE)),
            format!("From: {}", encode_word(&self.from)),
            format!("Mbo: {}", origin.unwrap_or_else(|| encode_word(split_address(&self.from).0))),
            format!("Subject: {}", encode_word(subject)),
            format!("Type: {kind}"),
        ];
        lines.extend(self.to.iter().map(|to| format!("To: {}", encode_word(to))));
        let files = self.attachments.iter();
        lines.extend(files.map(|(name, it)| format!("File: {} {}", it.len(), encode_word(name))));
        Headers((lines.join("\r\n") + "\r\n").into_bytes())
    }
}

fn addressees(headers: &Headers) -> Vec<String> {
    headers.addressees().map(|to| plain_address(&to)).collect()
}

fn date(headers: &Headers) -> Option<UnixTime> {
    let date = DateTime::strptime(DATE, headers.get("Date")).ok()?;
    Offset::UTC.to_timestamp(date).ok()?.as_second().try_into().ok().map(UnixTime)
}

/// Pat takes any address with an `@` for one on the Internet, and marks it so.
fn plain_address(address: &str) -> String {
    let is_packet = |rest: &&str| {
        rest.parse().is_ok_and(|it: Destination| is_station(it.name) || it.is_for_sysop())
    };
    cut(address.strip_prefix("SMTP:").filter(is_packet).unwrap_or(address), LONGEST_ADDRESS).into()
}
