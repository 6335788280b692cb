/* What src/update/factory.rs adds to the firmware. */
SECTIONS {
    .loader      : { KEEP(*(.loader)) } > LOADER
    .identity    : { KEEP(*(.identity)) } > IDENTITY
    .control_key : { KEEP(*(.control_key)) } > CONTROL_KEY
    .record_a    : { KEEP(*(.record_a)) } > RECORD_A
    .record_b    : { KEEP(*(.record_b)) } > RECORD_B
}
