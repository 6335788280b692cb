//! A terrestrial BBS that speaks the uncompressed FBB protocol, written from its description.

use std::cell::RefCell;
use std::io;
use std::time::Duration;

use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader, DuplexStream};

/// Each line takes this long, so that a cut can fall between any two.
pub(crate) const LINE_TIME: Duration = Duration::from_millis(120);

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Message {
    /// As a proposal has them: type, sender, route, addressee and BID.
    pub(crate) heading: String,
    /// The title, and then the text.
    pub(crate) lines: Vec<String>,
}

impl Message {
    pub(crate) fn new(heading: &str) -> Self {
        let text = (0..3).map(|line| format!("Line {line} of {heading}"));
        let title = format!("About {}", bid_in(heading));
        Self { heading: heading.into(), lines: [title].into_iter().chain(text).collect() }
    }
}

fn bid_in(heading: &str) -> &str {
    heading.rsplit(' ').next().unwrap()
}

#[derive(Debug, Default)]
pub(crate) struct Board {
    pub(crate) outbox: RefCell<Vec<Message>>,
    pub(crate) inbox: RefCell<Vec<Message>>,
}

struct Line(BufReader<DuplexStream>);

impl Line {
    async fn say(&mut self, line: &str) -> io::Result<()> {
        tokio::time::sleep(LINE_TIME).await;
        self.0.write_all(format!("{line}\r").as_bytes()).await
    }

    async fn hear(&mut self) -> io::Result<String> {
        tokio::time::sleep(LINE_TIME).await;
        let mut line = Vec::new();
        self.0.read_until(b'\r', &mut line).await?;
        line.pop().filter(|&end| end == b'\r').ok_or(io::ErrorKind::UnexpectedEof)?;
        Ok(String::from_utf8(line).unwrap().trim_start_matches('\n').into())
    }

    async fn hear_command(&mut self) -> io::Result<String> {
        loop {
            let line = self.hear().await?;
            if !line.starts_with(';') {
                return Ok(line);
            }
        }
    }
}

impl Board {
    pub(crate) fn with(headings: &[&str]) -> Self {
        let outbox = RefCell::new(headings.iter().copied().map(Message::new).collect());
        Self { outbox, inbox: RefCell::default() }
    }

    pub(crate) fn received(&self) -> Vec<Message> {
        let mut inbox = self.inbox.borrow().clone();
        inbox.sort();
        inbox
    }

    /// Serves one call.
    pub(crate) async fn answer(&self, stream: DuplexStream) -> io::Result<()> {
        let mut line = Line(BufReader::new(stream));
        for prompt in ["Callsign :", "Password :"] {
            line.say(prompt).await?;
            line.hear().await?;
        }
        line.say("[TEST-1-FHM$]").await?;
        line.say("N0BBS>").await?;
        assert!(line.hear_command().await?.starts_with('['));
        let (mut sent, mut offered) = (Vec::new(), Vec::new());
        loop {
            let command = line.hear_command().await?;
            if !command.starts_with('F') {
                return Err(io::Error::other(command));
            }
            // The caller's next command is the only acknowledgement.
            self.outbox.borrow_mut().retain(|message| !sent.contains(message));
            if command == "FQ" {
                return Ok(());
            } else if command != "FF" {
                self.take_block(command.clone(), &mut line).await?;
            }
            let outbox = self.outbox.borrow().clone();
            let block =
                Vec::from_iter(outbox.into_iter().filter(|it| !offered.contains(it)).take(5));
            offered.extend(block.clone());
            match (block.is_empty(), command == "FF") {
                (true, true) => return line.say("FQ").await,
                (true, false) => line.say("FF").await?,
                (false, _) => sent = Self::offer_block(block, &mut line).await?,
            }
        }
    }

    async fn take_block(&self, mut proposal: String, line: &mut Line) -> io::Result<()> {
        let mut headings = Vec::new();
        while let Some(fields) = proposal.strip_prefix("FB ") {
            headings.push(fields.rsplit_once(' ').unwrap().0.to_owned());
            proposal = line.hear_command().await?;
        }
        assert!(proposal.starts_with("F>"), "{proposal}");
        let is_new = |heading: &&String| {
            self.inbox.borrow().iter().all(|it| bid_in(&it.heading) != bid_in(heading))
        };
        let answers =
            String::from_iter(headings.iter().map(|it| if is_new(&it) { '+' } else { '-' }));
        line.say(&format!("FS {answers}")).await?;
        for heading in headings.iter().filter(is_new) {
            let mut lines = vec![line.hear().await?];
            while lines.last().unwrap() != "\x1A" {
                lines.push(line.hear().await?);
            }
            lines.pop();
            self.inbox.borrow_mut().push(Message { heading: heading.clone(), lines });
        }
        Ok(())
    }

    /// Gives the messages that were not deferred.
    async fn offer_block(block: Vec<Message>, line: &mut Line) -> io::Result<Vec<Message>> {
        for message in &block {
            line.say(&format!("FB {} {}", message.heading, message.lines.concat().len())).await?;
        }
        line.say("F>").await?;
        let answers = line.hear_command().await?;
        let mut done = Vec::new();
        for (message, answer) in block.into_iter().zip(answers.strip_prefix("FS ").unwrap().chars())
        {
            if answer == '+' {
                for text in message.lines.iter().map(String::as_str).chain(["\x1A"]) {
                    line.say(text).await?;
                }
            }
            done.extend((answer != '=').then_some(message));
        }
        Ok(done)
    }
}
