/* The pacsatd mailbox, for C and C++. docs/mission.md is the guide. */

#ifndef PACSAT_H
#define PACSAT_H

/* Made by c/make-header from c/src. Do not edit. */

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// If the library was built with the variable PACSAT_LINKS, define this as the same number.
#ifndef PACSAT_LINKS
#define PACSAT_LINKS 30
#endif

// The memory that `pacsat_start` needs on this processor.
#define PACSAT_MEMORY_BYTES ((PACSAT_FIXED_BYTES + PACSAT_LINKS * PACSAT_LINK_BYTES) * (sizeof(void *) / 4))

// The bytes in a sector.
#define PACSAT_SECTOR_BYTES 512

// The most bytes of a command's arguments.
#define PACSAT_LONGEST_ARGUMENTS 200

// The most bytes of a command's reply.
#define PACSAT_LONGEST_REPLY 80

// From `command`: there is no command with that code.
#define PACSAT_COMMAND_UNKNOWN -1

// From `command`: its arguments are not valid.
#define PACSAT_COMMAND_BAD_ARGUMENTS -2

// From `command`: it could not be carried out.
#define PACSAT_COMMAND_FAILED -3

// The memory that is needed apart from the links, where a pointer has 32 bits.
#define PACSAT_FIXED_BYTES 44032

// The same for each link.
#define PACSAT_LINK_BYTES 2304

// The memory's address must be a multiple of this.
#define PACSAT_MEMORY_ALIGNMENT 16

// The most points that a mission may have.
#define PACSAT_MOST_POINTS 32

// The most bytes in a point's name.
#define PACSAT_LONGEST_NAME 64

// The most bytes in a point's unit.
#define PACSAT_LONGEST_UNIT 16

// The most bytes in a file's name, and in its title.
#define PACSAT_LONGEST_LABEL 80

// How a call ended. Errors are negative, and `pacsat_explain` puts each into words.
enum pacsat_status
#ifdef __cplusplus
  : int32_t
#endif // __cplusplus
 {
    PACSAT_OK = 0,
    // More is left to do. Poll, and call again.
    PACSAT_AGAIN = 1,
    PACSAT_BAD_POINTER = -1,
    PACSAT_BUSY = -2,
    PACSAT_NOT_STARTED = -3,
    PACSAT_ALREADY_STARTED = -4,
    PACSAT_SHORT_MEMORY = -5,
    PACSAT_MISALIGNED_MEMORY = -6,
    PACSAT_MISSING_CALLBACK = -7,
    PACSAT_BAD_CALLSIGN = -8,
    PACSAT_BAD_KEY = -9,
    PACSAT_BAD_POINT = -10,
    PACSAT_BAD_TEXT = -11,
    PACSAT_OUT_OF_ORDER = -12,
    PACSAT_NO_ROOM = -13,
    PACSAT_TOO_LARGE = -14,
    PACSAT_CARD_FAILED = -15,
    PACSAT_FILE_LOST = -16,
    PACSAT_BAD_CLOCK = -17,
};
#ifndef __cplusplus
typedef int32_t pacsat_status;
#endif // __cplusplus

// The values from `least` to `most`, both included.
typedef struct {
    int32_t least;
    int32_t most;
} pacsat_range;

// One of the mission's telemetry points. A range that is null holds every value.
typedef struct {
    // In UTF-8. It must last until `pacsat_stop`, as must the unit.
    const char *name;
    // Readings and ranges are in thousandths of this. If it is null, they are whole numbers.
    const char *unit;
    // A reading outside this is unusual.
    const pacsat_range *nominal;
    // A reading outside this is out of range, and is logged.
    const pacsat_range *operating;
    // A reading outside this is a red alert.
    const pacsat_range *red_alert;
} pacsat_point;

// How the mailbox is set up. Only `callsign` is required: leave the rest zero for the defaults.
typedef struct {
    // The mailbox's, with no SSID.
    const char *callsign;
    // The control station's. Without it no command is taken.
    const char *control_callsign;
    // The 64 hex digits from `pacsat admin keygen`.
    const char *control_key;
    // Bits a second on the air. With 0, nothing is paced.
    uint32_t bit_rate;
    // From keying the transmitter to the first bit of data. 0 means 100.
    uint16_t key_up_milliseconds;
    // Whether the radio can hear while it transmits.
    bool is_full_duplex;
    // Whether `pacsat_receive` and `transmit` carry a TNC's stream of bytes, and not bare frames.
    bool uses_kiss;
    // How long a file stays before its room may be taken. 0 means 4 days.
    uint32_t stay_seconds;
    // On the ground they are numbered from 192, in this order.
    const pacsat_point *points;
    size_t point_count;
} pacsat_settings;

// What the caller does for the library. The first five functions are required, and the rest may be
// null. Each must return, and may keep no pointer that it is given. A call from one of them into
// the library gets `PACSAT_BUSY`.
typedef struct {
    // Is passed to every callback.
    void *context;
    // Gives the time since any fixed moment. It may wrap, as a count of 32 bits does.
    uint64_t (*milliseconds)(void *context);
    // Sends one AX.25 frame with no flags or check sequence, or bytes for a TNC if `uses_kiss`.
    void (*transmit)(void *context, const uint8_t *bytes, size_t len);
    // Makes the card ready, afresh after any failure, and gives its size in sectors, or 0.
    uint32_t (*open_card)(void *context);
    // Reads a sector, and says whether it could. `into` may be at any alignment.
    bool (*read_sector)(void *context, uint32_t sector, uint8_t *into);
    // Writes a sector, and says whether it could. A write that is cut short may ruin its own
    // sector, but no other. `from` may be at any alignment.
    bool (*write_sector)(void *context, uint32_t sector, const uint8_t *from);
    // Makes earlier writes durable, if they are not so when they return.
    bool (*sync_card)(void *context);
    // Gives the seconds since 1970. Without it, the mailbox carries its own clock on.
    uint32_t (*unix_time)(void *context);
    // Reads the point at this index in `points`, and says whether it could. It is required if
    // there are points.
    bool (*read_point)(void *context, size_t index, int32_t *value);
    // Carries out a command whose signature has been checked. It writes up to
    // `PACSAT_LONGEST_REPLY` bytes of `reply` and gives their count, or gives a `PACSAT_COMMAND_`
    // error.
    int32_t (*command)(void *context, uint8_t code, const uint8_t *arguments, size_t len, uint8_t *reply);
    // Ground control asks for a restart. Note it, and after the poll call `pacsat_stop` and reset.
    void (*restart)(void *context);
    // Takes a line for a log, of up to 159 bytes. It may tell of private mail.
    void (*log)(void *context, const char *line);
} pacsat_callbacks;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Starts the program's one mailbox in `memory`, which is the library's until `pacsat_stop`. The
// settings and the callbacks are copied. A blank card is formatted. One that fails is no error:
// the mailbox says that it is closed, and keeps trying.
pacsat_status pacsat_start(void *memory,
                           size_t size,
                           const pacsat_settings *settings,
                           const pacsat_callbacks *callbacks);

// Takes one AX.25 frame with no flags or check sequence, or any bytes from a TNC if `uses_kiss`.
// What is not a frame is dropped. Replies wait for the next poll.
pacsat_status pacsat_receive(const uint8_t *bytes, size_t len);

// Does all that is due, and gives the longest wait before the next poll. Call it also after any
// other call.
pacsat_status pacsat_poll(uint32_t *wait_milliseconds);

// Begins a file, whose length need not be known. Its name and title are UTF-8, or null for none.
pacsat_status pacsat_post_begin(const char *file_name, const char *title);

// Adds a piece to the end of the file. After `PACSAT_NO_ROOM` the same piece may be tried again
// later. After any other failure of the mailbox or the card, call `pacsat_post_abandon`.
pacsat_status pacsat_post_write(const uint8_t *piece, size_t len);

// Posts 4 KiB of the file, and gives `PACSAT_AGAIN` while more is left. With `PACSAT_OK` the file
// is a durable bulletin, and `number` has its number. It fails as `pacsat_post_write` does.
pacsat_status pacsat_post_finish(uint32_t *number);

// Drops the file that has been begun, if there is one. Another may be begun even if this fails.
pacsat_status pacsat_post_abandon(void);

// Hangs up on every station, and commits. Even if the card fails, the memory is yours again.
pacsat_status pacsat_stop(void);

// Puts a status into words, which last for ever. It may be called from anywhere.
const char *pacsat_explain(int32_t status);

// You define this. It is called with a line number if the library meets a bug of its own, and
// should reset the processor. If it returns, the library waits in a loop for the watchdog.
extern void pacsat_panic(uint32_t line);

#ifdef __cplusplus
} // extern "C"
#endif // __cplusplus

#endif /* PACSAT_H */
