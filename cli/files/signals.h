/* What signals do to the file being written. Call these while no other
 * thread is running. */
#ifndef RAX_CLI_SIGNALS_H
#define RAX_CLI_SIGNALS_H

/* Like mkstemp. Until cli_keep_temporary, such a signal removes the file before it takes effect,
 * and `pattern` must stay valid. One file at a time. */
int cli_create_temporary(char *pattern);
void cli_keep_temporary(void);

/* From the first call on, SIGINT, SIGTERM and SIGHUP only make the returned descriptor readable,
 * for good. Returns -1 with errno set on failure. */
int cli_defer_stop_signals(void);

/* The same for SIGUSR1, but only until cli_take_reopen_signal, which any thread may call. */
int cli_defer_reopen_signal(void);
void cli_take_reopen_signal(void);

#endif
