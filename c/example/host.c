// A Linux computer as the board. Its TNC is one client at a time on 127.0.0.1, at the TCP port in
// the variable PACSAT_PORT, or else 8001.
#define _POSIX_C_SOURCE 200809L
#include "board.h"
#include <errno.h>
#include <limits.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

static int listener, client = -1;

void board_start(void) {
    const char *given = getenv("PACSAT_PORT");
    char *end;
    const long port = strtol(given ? given : "8001", &end, 10);
    if (*end != '\0' || port < 1 || port > UINT16_MAX)
        board_halt("PACSAT_PORT must be a number from 1 to 65535");
    const struct sockaddr_in address = {
        .sin_family = AF_INET,
        .sin_port = htons((uint16_t)port),
        .sin_addr.s_addr = htonl(INADDR_LOOPBACK),
    };
    const int on = 1;
    listener = socket(AF_INET, SOCK_STREAM, 0);
    if (listener < 0 || setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
        setsockopt(listener, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) != 0 ||
        bind(listener, (const struct sockaddr *)&address, sizeof address) != 0 ||
        listen(listener, 1) != 0)
        board_halt(strerror(errno));
    fprintf(stderr, "listening on 127.0.0.1:%ld\n", port);
}

uint64_t board_milliseconds(void *context) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

// A client that is gone or does not read loses bytes, as it would on the air.
void board_send(void *context, const uint8_t *bytes, size_t len) {
    if (client >= 0)
        send(client, bytes, len, MSG_NOSIGNAL | MSG_DONTWAIT);
}

size_t board_receive(uint8_t *into, size_t room, uint32_t wait_milliseconds) {
    struct pollfd watched = {.fd = client >= 0 ? client : listener, .events = POLLIN};
    if (poll(&watched, 1, wait_milliseconds > INT_MAX ? INT_MAX : (int)wait_milliseconds) <= 0)
        return 0;
    if (client < 0) {
        client = accept(listener, NULL, NULL);
        return 0;
    }
    const ssize_t len = recv(client, into, room, 0);
    if (len > 0)
        return (size_t)len;
    close(client);
    client = -1;
    return 0;
}

bool board_stack_used(int32_t *bytes) { return false; }

void board_halt(const char *why) {
    fprintf(stderr, "mission: %s\n", why);
    exit(EXIT_FAILURE);
}
