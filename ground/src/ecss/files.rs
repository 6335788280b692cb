//! Files in the satellite's stores, by service 15.

use pacsat_flight::ecss::{Fault, LONGEST_PACKET};

use super::error::Error;

const UPLOAD_TRIES: usize = 4;

/// A way to send the on-board computer a command of service 15.
pub(super) trait Storage {
    async fn ask(&mut self, subtype: u8, data: &[u8]) -> Result<Vec<u8>, Error>;
}

pub(super) async fn upload(
    storage: &mut impl Storage,
    store: u8,
    number: u16,
    contents: &[u8],
) -> Result<(), Error> {
    let data = [&with_words(store, &[number]), contents].concat();
    for _ in 0..UPLOAD_TRIES {
        match storage.ask(14, &data).await {
            Err(Error::NoAnswer) if matches!(store, 1..=7 | 12) => {}
            result => return result.map(drop),
        }
        match download(storage, store, number, 1).await {
            Ok(stored) if stored == contents => return Ok(()),
            Ok(_) => return Err(Error::Refused(Fault::EXISTS)),
            Err(Error::Refused(Fault::NO_FILE)) => {}
            Err(error) => return Err(error),
        }
    }
    Err(Error::NoAnswer)
}

pub(super) async fn download(
    storage: &mut impl Storage,
    store: u8,
    number: u16,
    count: u16,
) -> Result<Vec<u8>, Error> {
    let reply = storage.ask(9, &with_words(store, &[number, count])).await?;
    let files =
        reply.strip_prefix(&[store]).filter(|files| files.starts_with(&number.to_le_bytes()));
    let file_len = match store {
        8 | 10 => 196,
        9 => 228,
        11 => 10,
        _ => LONGEST_PACKET,
    };
    Ok(files
        .ok_or(Error::Garbled)?
        .chunks(2 + file_len)
        .flat_map(|file| file.iter().skip(2))
        .copied()
        .collect())
}

fn with_words(store: u8, words: &[u16]) -> Vec<u8> {
    [store].into_iter().chain(words.iter().flat_map(|word| word.to_be_bytes())).collect()
}
