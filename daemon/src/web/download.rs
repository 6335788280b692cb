//! Giving the body of a public file, to be saved or shown.

use axum::body::Body;
use axum::http::header;
use axum::response::Response;
use pacsat_host::body;
use pacsat_mailbox::FileNumber;

use super::original::Original;
use super::problem::Problem;
use super::read::Remainder;
use crate::engine::handle::Handle;

pub(super) async fn attachment(
    engine: &Handle,
    number: FileNumber,
    unpacked: bool,
) -> Result<Response, Problem> {
    let (entry, stored) = Remainder::open(engine, number).await?;
    let file = match unpacked {
        true => Original::of(&entry, stored).await?,
        false => Original::as_stored(&entry, stored).await?,
    };
    Ok(of_length(file.len, pacsat_web::download(&file.name, Body::from_stream(file.pieces()))))
}

pub(super) async fn picture(engine: &Handle, number: FileNumber) -> Result<Response, Problem> {
    let (entry, stored) = Remainder::open(engine, number).await?;
    let file = Original::of(&entry, stored).await?;
    let start = file.start(body::START_LEN as usize).await?;
    let reply = || pacsat_web::picture(&file.name, &start, Body::from_stream(file.pieces()));
    let reply = file.is_picture(&start).then(reply).flatten().ok_or(Problem::NotAPicture)?;
    Ok(of_length(file.len, reply))
}

fn of_length(len: u32, mut reply: Response) -> Response {
    reply.headers_mut().insert(header::CONTENT_LENGTH, len.into());
    reply
}
