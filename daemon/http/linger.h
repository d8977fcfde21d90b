/* Closing a socket that has unread input resets the connection, and a client that is still sending
 * would lose our reply. So after a refusal the input is read and dropped for a while: RFC 9112,
 * section 9.6. */
#ifndef RAXD_HTTP_LINGER_H
#define RAXD_HTTP_LINGER_H

#define LINGERING_MAX 128

/* Returns a descriptor that is readable when linger_run has work, or -1. */
int linger_start(void);

/* Takes over a socket whose reply has been sent. Accepts -1. Safe from any thread. */
void linger_add(int fd);

/* Call also every second or so. */
void linger_run(void);

#endif
