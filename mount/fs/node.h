/* A node is a file, link or folder of the source that the kernel knows by a number. The members of
 * a tar have none: their numbers are the tar's, plus their number in its tree. Private to fs/. */
#ifndef RAX_MOUNT_NODE_H
#define RAX_MOUNT_NODE_H

#include "text/text.h"
#include "tree/tree.h"

#include <pthread.h>
#include <sys/queue.h>
#include <sys/stat.h>

#define MOUNT_MEMBER_MASK (((uint64_t)1 << MOUNT_TREE_INODE_BITS) - 1)

typedef enum mount_kind { MOUNT_FOLDER, MOUNT_LINK, MOUNT_PLAIN, MOUNT_RAX } mount_kind;

/* Where a node's file was found, and which file it was. */
typedef struct mount_node_key {
    struct mount_node *parent; /* NULL for the source itself, if that is a folder or a URL. */
    const char *name;          /* In the source, so with any suffix. */
    mount_kind kind;
    dev_t device;
    ino_t inode;
} mount_node_key;

typedef struct mount_node {
    mount_node_key key;
    uint64_t id; /* Never used twice. It has none of MOUNT_MEMBER_MASK. */

    /* Under the table's mutex. */
    uint64_t references; /* The kernel's look-ups, child nodes, open files and running calls. */
    TAILQ_ENTRY(mount_node) idle_link;
    bool idle;
    bool named; /* It can be found by its key. */

    /* The rest is under this one, which is taken first. */
    pthread_mutex_t mutex;
    struct stat info; /* Of the file, when the next five were found. */
    uint64_t size, fingerprint;
    int refusal; /* The errno value for opening it, or 0. */
    bool has_members, examined;

    rax_status reported; /* The last failure to be reported since the file changed, or RAX_OK. */
    int reported_errno;
    bool is_tree; /* It is shown as one, and keeps to the tar that it first saw. */
    uint64_t shown_size, shown_fingerprint; /* What the kernel was last told, if `shown`. */
    bool shown;

    unsigned users; /* Of `text` and `tree`. */
    mount_text text;
    mount_tree *tree;
} mount_node;

typedef struct mount_nodes {
    pthread_mutex_t mutex;
    void *by_id, *by_key; /* For tsearch. */
    uint64_t last_id;
    TAILQ_HEAD(, mount_node) idle; /* Trees without users, the least recently used first. */
    unsigned idle_count;
} mount_nodes;

void mount_nodes_init(mount_nodes *nodes);
void mount_nodes_release(mount_nodes *nodes);

/* These two add a reference. The first makes the node if need be, and gives NULL without memory. */
mount_node *mount_node_get(mount_nodes *nodes, const mount_node_key *key);
mount_node *mount_node_find(mount_nodes *nodes, uint64_t id);

void mount_node_put(mount_nodes *nodes, mount_node *node, uint64_t references);

/* The next look-up of its key makes a new node. */
void mount_node_retire(mount_nodes *nodes, mount_node *node);

/* These two need the node's mutex. After its last user a file is closed, so that deleting it frees
 * its space. A tree takes long to make, so a few are kept, with their files. */
void mount_node_use(mount_nodes *nodes, mount_node *node);
void mount_node_unuse(mount_nodes *nodes, mount_node *node);

/* Drops a tree that has no users. False if there is none. */
bool mount_nodes_drop_tree(mount_nodes *nodes);

#endif
