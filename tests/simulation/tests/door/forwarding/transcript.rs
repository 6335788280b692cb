//! A recorded exchange. `>` begins bytes from the caller and `<` bytes from the called side, either as a
//! quoted string or in hex. `#` begins a remark, and `# ---- connection` another call.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Caller,
    Called,
}

/// One call.
#[derive(Debug, Clone)]
pub(crate) struct Transcript(pub(crate) Vec<(Side, Vec<u8>)>);

impl Transcript {
    pub(crate) fn parse_all(text: &str) -> Vec<Self> {
        let piece = |line: &str| match line.split_at_checked(2)? {
            ("> ", bytes) => Some((Side::Caller, unquoted(bytes))),
            ("< ", bytes) => Some((Side::Called, unquoted(bytes))),
            _ => None,
        };
        let calls = text
            .split("# ---- connection")
            .map(|call| Self(call.lines().filter_map(piece).collect()));
        calls.filter(|call| !call.0.is_empty()).collect()
    }

    pub(crate) fn sent_by(&self, side: Side) -> Vec<u8> {
        self.0.iter().filter(|(it, _)| *it == side).flat_map(|(_, bytes)| bytes.clone()).collect()
    }
}

fn unquoted(line: &str) -> Vec<u8> {
    let Some(mut rest) =
        line.strip_prefix('"').and_then(|it| it.strip_suffix('"')).map(str::as_bytes)
    else {
        return hex::decode(line.replace(' ', "")).unwrap();
    };
    let mut bytes = Vec::new();
    while let Some(&byte) = rest.split_off_first() {
        bytes.push(match (byte == b'\\').then(|| *rest.split_off_first().unwrap()) {
            None => byte,
            Some(b'r') => b'\r',
            Some(b'n') => b'\n',
            Some(b'x') => hex::decode(rest.split_off(..2).unwrap()).unwrap()[0],
            Some(other) => other,
        });
    }
    bytes
}
