//! What a frame's information means, in a few words.

use pacsat::text;
use pacsat_link::{Control, Frame, TurnMessage};
use pacsat_mailbox::broadcast::{
    self, Block, Coded, EntryPiece, Hole, MailNotice, Need, Repair, Request, Wish,
};
use pacsat_mailbox::packet::{Packet, Target};

use crate::output;

pub(super) fn information(frame: &Frame<'_>) -> String {
    if let Some(message) = TurnMessage::parse(frame) {
        return message.to_string();
    }
    let is_for_everyone = frame.destination.callsign() == broadcast::EVERYONE.callsign();
    let decoded = match frame.pid {
        _ if frame.info.is_empty() => return String::new(),
        _ if matches!(frame.control, Control::Information { .. }) => {
            Packet::parse_whole(frame.info).and_then(packet)
        }
        broadcast::FILE_PID if is_for_everyone => Some(
            Block::parse(frame.info).map_or_else(|fault| format!("file block: {fault}"), block),
        ),
        broadcast::DIRECTORY_PID if is_for_everyone => Some(
            EntryPiece::parse(frame.info)
                .map_or_else(|fault| format!("directory entry: {fault}"), entry),
        ),
        broadcast::REPAIR_PID if is_for_everyone => Coded::parse(frame.info)
            .map(|it| it.map_or_else(|fault| format!("repair: {fault}"), coded))
            .or_else(|| MailNotice::parse(frame.info)?.ok().map(mail_notice)),
        broadcast::REPAIR_PID => Need::parse(frame.info).map(need),
        pid => Request::parse(pid, frame.info).map(request),
    };
    decoded.unwrap_or_else(|| plain(frame.info))
}

fn plain(info: &[u8]) -> String {
    let text = text::decode(info).replace(['\r', '\n'], " ");
    if text.contains(char::is_control) {
        format!("{} bytes", info.len())
    } else {
        format!("\"{}\"", text.trim_end())
    }
}

fn block(Block { number, offset, is_last, data, .. }: Block<'_>) -> String {
    format!(
        "file {number}, {} bytes at {offset}{}",
        data.len(),
        if is_last { ", the end" } else { "" }
    )
}

fn entry(EntryPiece { number, offset, bounds, is_newest, data, .. }: EntryPiece<'_>) -> String {
    let (first, last, newest) =
        (bounds.start().0, bounds.end().0, if is_newest { ", newest" } else { "" });
    format!(
        "directory entry {number}, {} bytes at {offset}, times {first}-{last}{newest}",
        data.len()
    )
}

fn coded(coded: Coded<'_>) -> String {
    match coded {
        Coded::Repair(Repair { number, group, index, .. }) => {
            format!("file {number}, repair {index} of group {}", group.0)
        }
        _ => "repairs are offered".into(),
    }
}

fn mail_notice(notice: MailNotice) -> String {
    let (count, first, last) = (notice.addressees(), notice.first.0, notice.last.0);
    format!("private mail for {count} of the stations, times {first}-{last}")
}

fn need(need: Need) -> String {
    let shortfalls =
        need.shortfalls().iter().map(|it| format!(", {} of group {}", it.count, it.group.0));
    format!("request for repairs of file {}{}", need.number, String::from_iter(shortfalls))
}

fn request(request: Request) -> String {
    let holes: String =
        request.holes().iter().map(|Hole { first, last }| format!(" {first}-{last}")).collect();
    match request.wish {
        Wish::File(number) => format!("request for file {number}{holes}"),
        Wish::Stop(number) => format!("request to stop file {number}"),
        _ => format!("request for the directory{holes}"),
    }
}

fn packet(packet: Packet<'_>) -> Option<String> {
    let file = |target| match target {
        Target::File(number) => format!("file {number}"),
        Target::Next(_) => "the next selected".into(),
    };
    Some(match packet {
        Packet::Data(data) => format!("DATA {} bytes", data.len()),
        Packet::DataEnd => "DATA_END".into(),
        Packet::Login { time, flags } => {
            format!("LOGIN_RESP {} UTC, flags {flags:#04x}", output::time(time))
        }
        Packet::Upload { resume: None, length } => format!("UPLOAD_CMD {length} bytes"),
        Packet::Upload { resume: Some(number), length } => {
            format!("UPLOAD_CMD {length} bytes, resuming file {number}")
        }
        Packet::UploadGo { number, offset } => {
            format!("UL_GO_RESP file {number} from byte {offset}")
        }
        Packet::UploadError(code) => format!("UL_ERROR_RESP {code}"),
        Packet::UploadAck => "UL_ACK_RESP".into(),
        Packet::UploadNak(code) => format!("UL_NAK_RESP {code}"),
        Packet::Download { target, offset, .. } => {
            format!("DOWNLOAD_CMD {} from byte {offset}", file(target))
        }
        Packet::DownloadError(code) => format!("DL_ERROR_RESP {code}"),
        Packet::DownloadAborted => "DL_ABORTED_RESP".into(),
        Packet::DownloadCompleted => "DL_COMPLETED_RESP".into(),
        Packet::DownloadAck { .. } => "DL_ACK_CMD".into(),
        Packet::DownloadNak => "DL_NAK_CMD".into(),
        Packet::Directory { target, .. } => format!("DIR_CMD {}", file(target)),
        Packet::Select(equation) => format!("SELECT_CMD {}", hex::encode(equation)),
        Packet::SelectPrivate(equation) => format!("SELECT_PRIVATE_CMD {}", hex::encode(equation)),
        Packet::Selected(count) => format!("SELECT_RESP {count} files"),
        Packet::Delete(number) => format!("DEL_CMD file {number}"),
        Packet::Deleted(code) => format!("DEL_RESP {code}"),
        Packet::UploadAhead { resume: None, length } => format!("UPLOAD_AHEAD_CMD {length} bytes"),
        Packet::UploadAhead { resume: Some(number), length } => {
            format!("UPLOAD_AHEAD_CMD {length} bytes, as file {number}")
        }
        Packet::DownloadAhead { number, offset } => {
            format!("DOWNLOAD_AHEAD_CMD file {number} from byte {offset}")
        }
        Packet::Received(number) => format!("RECEIVED_CMD file {number}"),
        _ => return None,
    })
}
