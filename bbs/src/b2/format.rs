//! The layout of a B2 message.

use super::words::decode_words;

const LINE_END: &[u8] = b"\r\n";

/// A name and the bytes. The name is the one that its sender gave, and may be anything.
pub(crate) type Attachment = (String, Vec<u8>);

/// Why bytes are not a B2 message.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is explained by its message")]
pub enum FormatError {
    #[error("the message's headers have no end")]
    NoEnd,
    #[error("the message's parts are not of the sizes that its headers give")]
    Sizes,
}

/// Lines of `Name: value`, each ended by CR LF, exactly as they came.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Headers(pub(crate) Vec<u8>);

impl Headers {
    /// The value of each header with this name.
    pub(crate) fn all(&self, name: &str) -> impl Iterator<Item = String> {
        self.lines().filter_map(move |line| value_of(line, name)).map(decode_words)
    }

    pub(crate) fn addressees(&self) -> impl Iterator<Item = String> {
        self.all("To").chain(self.all("Cc"))
    }

    /// Puts `values` under the first of `names`, in the place of all the headers that have any of them.
    pub(crate) fn replace(&mut self, names: &[&str], values: impl IntoIterator<Item = String>) {
        let is_old = |line: &&[u8]| names.iter().any(|name| value_of(line, name).is_some());
        let before = self.lines().take_while(|line| !is_old(line));
        let after = self.lines().skip_while(|line| !is_old(line)).filter(|line| !is_old(line));
        let new: String = values.into_iter().map(|it| format!("{}: {it}\r\n", names[0])).collect();
        let (before, after): (Vec<_>, Vec<_>) = (before.collect(), after.collect());
        self.0 = [before.concat(), new.into_bytes(), after.concat()].concat();
    }

    /// Whether they can be sent as they are: every line is ended, and none is blank.
    pub(crate) fn is_sound(&self) -> bool {
        self.lines().all(|line| line.ends_with(LINE_END) && !line.trim_ascii().is_empty())
    }

    fn lines(&self) -> impl Iterator<Item = &[u8]> {
        self.0.split_inclusive(|&byte| byte == b'\n')
    }

    /// The first, or nothing.
    pub(crate) fn get(&self, name: &str) -> String {
        self.all(name).next().unwrap_or_default()
    }

    /// The size and the name of each attachment.
    pub(crate) fn files(&self) -> impl Iterator<Item = (Option<usize>, String)> {
        self.all("File").map(|value| {
            let (size, name) = value.split_once(' ').unwrap_or((&value, ""));
            (size.parse().ok(), name.into())
        })
    }

    /// Of the text, and then of each attachment.
    fn sizes(&self) -> Option<Vec<usize>> {
        let text = self.get("Body").parse().ok();
        std::iter::once(text).chain(self.files().map(|(size, _)| size)).collect()
    }
}

fn value_of<'a>(line: &'a [u8], name: &str) -> Option<&'a [u8]> {
    let (own_name, value) = line.split_at(line.iter().position(|&byte| byte == b':')?);
    own_name.trim_ascii().eq_ignore_ascii_case(name.as_bytes()).then(|| value[1..].trim_ascii())
}

/// Its parts have the sizes that its headers give.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct B2Message {
    headers: Headers,
    parts: Vec<Vec<u8>>,
}

impl B2Message {
    /// `parts` are the text, and then each attachment.
    pub(crate) fn new(headers: Headers, parts: Vec<Vec<u8>>) -> Result<Self, FormatError> {
        if headers.sizes() != Some(parts.iter().map(Vec::len).collect()) {
            return Err(FormatError::Sizes);
        }
        Ok(Self { headers, parts })
    }

    pub(crate) fn parse(bytes: &[u8]) -> Result<Self, FormatError> {
        let blank =
            bytes.windows(4).position(|end| end == b"\r\n\r\n").ok_or(FormatError::NoEnd)?;
        let (headers, mut rest) = bytes.split_at(blank + LINE_END.len());
        let headers = Headers(headers.into());
        let mut parts = Vec::new();
        for size in headers.sizes().ok_or(FormatError::Sizes)? {
            rest = rest.strip_prefix(LINE_END).ok_or(FormatError::Sizes)?;
            parts.push(rest.split_off(..size).ok_or(FormatError::Sizes)?.into());
        }
        if !rest.trim_ascii().is_empty() {
            return Err(FormatError::Sizes);
        }
        Ok(Self { headers, parts })
    }

    pub(crate) fn bytes(&self) -> Vec<u8> {
        let mut bytes = [&self.headers.0, LINE_END, &self.parts.join(LINE_END)].concat();
        if self.parts.len() > 1 {
            bytes.extend(LINE_END);
        }
        bytes
    }

    /// Its headers, its text and its attachments.
    pub(crate) fn into_parts(self) -> (Headers, Vec<u8>, Vec<Attachment>) {
        let mut parts = self.parts.into_iter();
        let text = parts.next().unwrap_or_default();
        let attachments = self.headers.files().map(|(_, name)| name).zip(parts).collect();
        (self.headers, text, attachments)
    }
}
