//! `pacsat admin software pack`: from the firmware's ELF file to an update file.

use std::collections::BTreeSet;
use std::path::Path;

use elf::endian::LittleEndian;
use elf::{ElfBytes, ParseError, abi};
use pacsat_flight::command::Field;
use pacsat_flight::update::layout::{FLASH_ADDRESS, SLOT_LEN};
use pacsat_flight::update::{self, Header, Identity, Slot};
use serde_json::json;

use super::images::{board, purpose};
use super::replies::Shown;
use crate::failure::Failure;
use crate::input::read_input;

type Elf<'a> = ElfBytes<'a, LittleEndian>;

/// Where the image is linked to lie.
const START: u64 = FLASH_ADDRESS as u64 + Slot::A.start() as u64;

/// The upper halves of addresses that move with the image. The compiler may fold an offset into an
/// address, which can put it a little outside the slot.
const MOVING: std::ops::RangeInclusive<u16> = 0x0801..=0x0808;

/// Relocations that are relative, or give only the lower half of an address.
const UNMOVED: [u32; 7] = [
    abi::R_ARM_NONE,
    abi::R_ARM_REL32,
    abi::R_ARM_THM_CALL,
    abi::R_ARM_THM_JUMP24,
    abi::R_ARM_THM_JUMP19,
    abi::R_ARM_THM_MOVW_ABS_NC,
    abi::R_ARM_PREL31,
];

#[derive(Debug, thiserror::Error)]
enum Unfit {
    #[error("it is not a whole ELF file for a Cortex-M ({0})")]
    NotElf(#[from] ParseError),
    #[error("it is not firmware for a board with a loader")]
    NoLoader,
    #[error("its image does not fit a slot of 384 KiB")]
    Size,
    #[error("it has lost its relocations, perhaps to `strip`")]
    Stripped,
    #[error("it has a relocation of type {0}, which cannot be moved to the other slot")]
    Relocation(u32),
    #[error("it was built with no control station, so it could never be confirmed")]
    NoControl,
    #[error("its image holds the control key, which anyone could hear in the upload")]
    HoldsKey,
}

pub(super) fn run(firmware: &Path, output: &Path) -> Result<Shown, Failure> {
    let (header, file) = pack(&read_input(firmware)?)
        .map_err(|unfit| Failure::usage(format!("cannot pack {}: {unfit}", firmware.display())))?;
    pacsat::write_over(output, |sink| sink.write_all(&file))?;
    let (id, identity) = (format!("{:08x}", header.id()), header.identity);
    Ok(Shown::line(
        json!({
            "file": output.to_string_lossy(), "bytes": file.len(), "id": id, "board": board(&identity),
            "card_format": identity.card_format, "record_format": identity.record_format,
        }),
        format!(
            "wrote {}, {} bytes: image {id}, {}",
            output.display(),
            file.len(),
            purpose(&identity)
        ),
    ))
}

fn pack(bytes: &[u8]) -> Result<(Header, Vec<u8>), Unfit> {
    let elf = Elf::minimal_parse(bytes)?;
    let identity = Identity::take(&mut section(&elf, ".identity")?).ok_or(Unfit::NoLoader)?;
    let (image, key) = (image(&elf)?, section(&elf, ".control_key")?);
    if key.iter().all(|&byte| byte == 0xFF) {
        return Err(Unfit::NoControl);
    } else if image.windows(key.len()).any(|bytes| bytes == key) {
        return Err(Unfit::HoldsKey);
    }
    let (moving, mut file) = (moving_bytes(&elf, &image)?, Vec::new());
    let header = update::pack(identity, &image, |offset| moving.contains(&offset), &mut file);
    Ok((header.ok_or(Unfit::Size)?, file))
}

fn section<'a>(elf: &Elf<'a>, name: &str) -> Result<&'a [u8], Unfit> {
    let header = elf.section_header_by_name(name)?.ok_or(Unfit::NoLoader)?;
    Ok(elf.section_data(&header)?.0)
}

/// What a programmer would write to slot A. The loader and the key lie below it.
fn image(elf: &Elf<'_>) -> Result<Vec<u8>, Unfit> {
    let mut image = Vec::new();
    for segment in elf.segments().into_iter().flatten() {
        if segment.p_type != abi::PT_LOAD || segment.p_filesz == 0 || segment.p_paddr < START {
            continue;
        }
        let bytes = elf.segment_data(&segment)?;
        let end = usize::try_from(segment.p_paddr - START).ok();
        let end = end.and_then(|start| start.checked_add(bytes.len()));
        let end = end.filter(|&end| end <= SLOT_LEN).ok_or(Unfit::Size)?;
        image.resize(end.max(image.len()), 0xFF);
        image[end - bytes.len()..end].copy_from_slice(bytes);
    }
    Ok(image)
}

/// Where in the image lies what has `address` at run time. Statics are copied from there to RAM.
fn offset_of(elf: &Elf<'_>, address: u64) -> Option<usize> {
    elf.segments()?.iter().filter(|segment| segment.p_type == abi::PT_LOAD).find_map(|segment| {
        let within = address.checked_sub(segment.p_vaddr).filter(|&at| at < segment.p_filesz)?;
        usize::try_from(segment.p_paddr.checked_add(within)?.checked_sub(START)?).ok()
    })
}

/// The offset of the third byte of each address that points into the image.
fn moving_bytes(elf: &Elf<'_>, image: &[u8]) -> Result<BTreeSet<usize>, Unfit> {
    let (sections, mut moving) = (elf.section_headers().ok_or(Unfit::Stripped)?, BTreeSet::new());
    for table in sections.iter().filter(|section| section.sh_type == abi::SHT_REL) {
        if sections.get(table.sh_info as usize)?.sh_flags & u64::from(abi::SHF_ALLOC) == 0 {
            continue;
        }
        for relocation in elf.section_data_as_rels(&table)? {
            let Some(offset) = offset_of(elf, relocation.r_offset) else { continue };
            let upper_half = match (relocation.r_type, image.get(offset..).unwrap_or_default()) {
                (abi::R_ARM_ABS32, &[_, _, third, fourth, ..]) => [third, fourth],
                (abi::R_ARM_THM_MOVT_ABS, &[a, b, c, d, ..]) => movt_operand([a, b, c, d]),
                (kind, _) if UNMOVED.contains(&kind) => continue,
                (kind, _) => return Err(Unfit::Relocation(kind)),
            };
            if MOVING.contains(&u16::from_le_bytes(upper_half)) {
                moving.insert(offset + 2);
            }
        }
    }
    if moving.is_empty() { Err(Unfit::Stripped) } else { Ok(moving) }
}

/// The instruction scatters its operand's upper byte. The lower one is its third, as in an address.
fn movt_operand([imm4, i, imm8, imm3]: [u8; 4]) -> [u8; 2] {
    [imm8, (imm4 << 4) | ((i & 4) << 1) | ((imm3 >> 4) & 7)]
}

#[cfg(test)]
mod tests {
    /// The instructions are from the GNU assembler.
    #[test]
    fn the_operand_of_movt_is_gathered() {
        for (instruction, operand) in [
            ([0xC0, 0xF6, 0x05, 0x03], 0x0805),
            ([0xC2, 0xF2, 0x01, 0x0C], 0x2001),
            ([0xCE, 0xF2, 0xFE, 0x70], 0xE7FE),
        ] {
            assert_eq!(u16::from_le_bytes(super::movt_operand(instruction)), operand);
        }
    }
}
