//! Commands that are signed but make no sense.

use super::prelude::*;

#[test]
fn arguments_that_are_short_or_long_are_refused() {
    let shapes: [(&[u8], &[u8]); _] = [
        (&[0x09, 0x0B, 0x11, 0x12, 0x16, 0x22, 0x23, 0x24, 0x26, 0x27, 0x40, 0x41], b""),
        (&[0x18, 0x19, 0x1A, 0x1B, 0x1C, 0x1D, 0x1E, 0x1F, 0x21], &[1]),
        (&[0x02, 0x17, 0x20, 0x28], &[1, 1]),
        (&[0x0F, 0x13, 0x15, 0x25, 0x44], &[1; 4]),
        (&[0x03, 0x04, 0x43], &[1; 5]),
        (&[0x14], &[0; 6]),
        (&[0x0C, 0x0D, 0x10, 0x42], b"\x01K1AB  \0\0\0\0"),
        (&[0x06, 0x07, 0x08, 0x0A], b"NAME        "),
        (&[0x01], &[0xFF, 0xFF, 0xFF, 0xFF, 0x16]),
    ];
    let mut node = gateway();
    for (opcodes, arguments) in shapes {
        for &opcode in opcodes {
            let whole = [&[opcode], arguments].concat();
            let short = (1..whole.len()).map(|len| whole[..len].to_vec());
            for command in short.chain([[&whole[..], &[0]].concat()]) {
                assert_eq!(node.try_order(&command), Err(BAD_ARGUMENTS), "{command:02X?}");
            }
            assert_ne!(gateway().try_order(&whole), Err(BAD_ARGUMENTS), "{whole:02X?}");
        }
    }
}

#[test]
fn each_senseless_command_gets_its_status() {
    let cases: [(u8, &[&[u8]]); _] = [
        (UNKNOWN_OPCODE, &[&[], &[0], &[0x29], &[0x3F], &[0x4B], &[0xFF]]),
        (BAD_ARGUMENTS, &[&[0x18, 2], &[0x19, 2], &[0x1A, 2], &[0x1B, 2], &[0x1C, 2], &[0x1D, 2]]),
        (BAD_ARGUMENTS, &[&[0x1E, 2], &[0x1F, 2], &[0x21, 0], &[0x21, 9], &[0x17, 3, 0]]),
        (BAD_ARGUMENTS, &[&[0x17, 0, 2], &[0x28, 2, 0], &[0x28, 0, 2], b"\x43\x02\x01\0\0\0"]),
        (BAD_ARGUMENTS, &[b"\x03\0\x01\0\0\0", b"\x03\x0D\x01\0\0\0", b"\x04\x28\x01\0\0\0"]),
        (BAD_ARGUMENTS, &[b"\x14\xFF\x3F\0\0\x02\0", b"\x14\xFF\xFF\xFF\xFF\xFF\xFF"]),
        (BAD_ARGUMENTS, &[b"\x05EMPTY       ", b"\x05            x", b"\x05SHORT"]),
        (BAD_ARGUMENTS, &[b"\x0E", b"\x0E\x03Hi", &[&[0x0E][..], &[31; 40]].concat()]),
        (BAD_ARGUMENTS, &[b"\x0C\x05      \0\0\0\0", b"\x10\x01      \0\0\0\0"]),
        (BAD_ARGUMENTS, &[&at(T, &[0xFF]), &at(T, &at(T, POST))]),
        (BAD_ARGUMENTS, &[&at(T, &[0x21, 9]), &at(T, b"\x04\x28\x01\0\0\0")]),
        (NOT_FOUND, &[&[0x02, 9, 0], b"\x0F\x01\0\x01\0", b"\x44\x01\0\0\0", b"\x43\0\x01\0\0\0"]),
        (NOT_FOUND, &[b"\x06NONE        ", b"\x07NONE        "]),
        (NOT_FOUND, &[b"\x08NONE        ", b"\x0ANONE        "]),
    ];
    let mut node = gateway();
    for (status, commands) in cases {
        for command in commands {
            assert_eq!(node.try_order(command), Err(status), "{command:02X?}");
        }
    }
}
