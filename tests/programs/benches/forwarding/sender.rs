//! A neighbour that calls, and only sends, in B1.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpStream};

use pacsat_programs::PATIENCE;
use pacsat_programs::rig::LinFbb;

use crate::letters::{ADDRESSEE, Letter};

pub(crate) const CALL: &str = "N0NBR";

const PROPOSALS_IN_A_BLOCK: usize = 5;
const BYTES_IN_A_BLOCK: usize = 250;
const SOH: u8 = 1;
const STX: u8 = 2;
const EOT: u8 = 4;

pub(crate) struct Sender<'a> {
    socket: BufReader<TcpStream>,
    board: &'a str,
}

impl<'a> Sender<'a> {
    pub(crate) fn call(address: SocketAddr, board: &'a str) -> io::Result<Self> {
        let socket = TcpStream::connect(address)?;
        socket.set_nodelay(true)?;
        socket.set_read_timeout(Some(PATIENCE))?;
        let mut sender = Self { socket: BufReader::new(socket), board };
        sender.write(format!(".{CALL}\r{}\r", LinFbb::PASSWORD).as_bytes())?;
        while !sender.line()?.ends_with('>') {}
        sender.write(b"[SENDER-1-B1FHM$]\r")?;
        Ok(sender)
    }

    /// Returns when the last letter has been acknowledged.
    pub(crate) fn forward(&mut self, letters: &[Letter]) -> io::Result<()> {
        for block in letters.chunks(PROPOSALS_IN_A_BLOCK) {
            let proposals = String::from_iter(block.iter().map(|letter| self.proposal(letter)));
            let end = format!("F> {:02X}\r", checksum(proposals.as_bytes()));
            self.write((proposals + &end).as_bytes())?;
            assert_eq!(self.line()?.replace('Y', "+"), format!("FS {}", "+".repeat(block.len())));
            self.write(&Vec::from_iter(block.iter().flat_map(transfer)))?;
            assert_eq!(self.line()?, "FF");
        }
        self.write(b"FQ\r")
    }

    fn proposal(&self, letter: &Letter) -> String {
        let (kind, at, to) =
            if letter.is_private { ("P", self.board, ADDRESSEE) } else { ("B", "WW", "NEWS") };
        format!("FA {kind} N0PEN {at} {to} {} {}\r", letter.bid, letter.text.len())
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.socket.get_mut().write_all(bytes)
    }

    fn line(&mut self) -> io::Result<String> {
        let mut line = Vec::new();
        if self.socket.read_until(b'\r', &mut line)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(String::from_utf8_lossy(line.trim_ascii()).into())
    }
}

fn transfer(letter: &Letter) -> Vec<u8> {
    let counted = |mark, bytes: &[u8]| [&[mark, bytes.len().try_into().unwrap()], bytes].concat();
    let mut bytes = counted(SOH, &[letter.title.as_bytes(), b"\0", b"0\0"].concat());
    bytes.extend(letter.payload.chunks(BYTES_IN_A_BLOCK).flat_map(|block| counted(STX, block)));
    bytes.extend([EOT, checksum(&letter.payload)]);
    bytes
}

/// The byte that makes the sum zero.
fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_sub(byte))
}
