//! The checks that a finished upload must pass, and what acceptance learns from its header.

use crate::number::FileNumber;
use crate::tables::{Addressees, PartialRecord};
use crate::time::UnixTime;
use crate::wire::header::pansat::{Audience, Pansat, field};
use crate::wire::header::pfh::{Pfh, item};
use crate::wire::header::{Dialect, FileFault, Header, station};

pub(super) struct Inspected<'a> {
    pub(super) header: Header<'a>,
    pub(super) header_len: u16,
    pub(super) expiry_wish: UnixTime,
    pub(super) addressees: Addressees,
}

/// `start` is the beginning of the file, as far as any header may reach.
pub(super) fn inspect<'a>(
    start: &'a [u8],
    partial: &PartialRecord,
) -> Result<Inspected<'a>, FileFault> {
    let is_all_there =
        || if partial.received.len == partial.size { Ok(()) } else { Err(FileFault::WrongSize) };
    let (header, expiry_wish, addressees) = match partial.origin {
        Dialect::Ftl0 => {
            let header = Pfh::parse(start)?;
            header.check_header()?;
            is_all_there()?;
            header.check(partial.received)?;
            let addressees = header.private_to()?.iter().copied().map(Some).collect();
            (Header::Pfh(header), header.number(item::EXPIRE_TIME).unwrap_or(0), addressees)
        }
        Dialect::Pansat => {
            let header = Pansat::parse(start)?;
            is_all_there()?;
            check_identity(header, partial)?;
            header.check(partial.received)?;
            (Header::Pansat(header), header.number(field::EXPIRE_TIME), addressees(header))
        }
    };
    let header_len = header.bytes().len().try_into().map_err(|_| FileFault::Truncated)?;
    Ok(Inspected { header, header_len, expiry_wish: UnixTime(expiry_wish), addressees })
}

fn check_identity(header: Pansat<'_>, partial: &PartialRecord) -> Result<(), FileFault> {
    let number = FileNumber(header.number(field::MAIL_NUMBER));
    if number != FileNumber(0) && Some(number) != partial.pansat_number {
        return Err(FileFault::WrongNumber);
    }
    if station(header.get(field::SOURCE)) != Some(partial.uploader) {
        return Err(FileFault::WrongSource);
    }
    Ok(())
}

fn addressees(header: Pansat<'_>) -> Addressees {
    match header.audience() {
        Audience::Stations(stations) => stations.iter().map(|call| station(call)).collect(),
        _ => Addressees::new(),
    }
}
