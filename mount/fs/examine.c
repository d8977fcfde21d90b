#include "fs/examine.h"

#include "base/report.h"
#include "fs/source.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

int mount_fail(const mount_fs *fs, mount_node *node) {
    const rax_error error = rax_last_error();
    char path[PATH_MAX];
    if (error.status != node->reported || error.system_error != node->reported_errno) {
        mount_report_error(mount_source_path(fs, node, path), &error);
        node->reported = error.status;
        node->reported_errno = error.system_error;
    }
    return mount_errno_for(&error);
}

static bool is_same_time(const struct timespec *a, const struct timespec *b) {
    return a->tv_sec == b->tv_sec && a->tv_nsec == b->tv_nsec;
}

/* `cp -p` can leave the size and the mtime as they were, so the ctime counts too. */
bool mount_has_changed(const mount_node *node, const struct stat *now) {
    return !node->examined || now->st_size != node->info.st_size ||
           !is_same_time(&now->st_mtim, &node->info.st_mtim) ||
           !is_same_time(&now->st_ctim, &node->info.st_ctim);
}

static int stop_listing(void *context, const rax_member *member) {
    (void)context, (void)member;
    return ECANCELED;
}

/* A table that cannot be read counts, so that the failure shows when the tree is made. A tar that
 * was cut short would seem to have fewer members, so it is shown as a file. */
static bool has_members(const mount_fs *fs, const mount_text *text) {
    return fs->settings.members && text->file &&
           (fs->settings.unfinished || !mount_text_is_truncated(text)) &&
           rax_file_list_members(text->file, stop_listing, NULL) != RAX_ERROR_NOT_FOUND;
}

void mount_examine_text(const mount_fs *fs, mount_node *node) {
    node->size = node->text.size;
    node->fingerprint = node->text.fingerprint;
    node->has_members = has_members(fs, &node->text);
}

/* Whether another try at the same file would fail in the same way. */
static bool is_lasting(rax_status status) {
    return status == RAX_ERROR_NOT_RAX || status == RAX_ERROR_TRUNCATED ||
           status == RAX_ERROR_DAMAGED || status == RAX_ERROR_UNSUPPORTED;
}

/* Opens or refreshes the text. Sets *lasting if it fails because of the file. */
static int open_text(mount_fs *fs, mount_node *node, bool *lasting) {
    rax_status status;
    if (node->text.shared) {
        status = mount_text_refresh(&node->text, &fs->memory.options);
    } else {
        int fd;
        const int error = mount_source_open(fs, node, &fd);
        if (error != 0) {
            *lasting = error == EACCES || error == EPERM;
            return error;
        }
        status = node->key.kind == MOUNT_PLAIN
                     ? mount_text_open_plain(fd, &node->text)
                     : mount_text_open(fd, &fs->memory.options, &node->text);
    }
    *lasting = is_lasting(status);
    return status == RAX_OK ? 0 : mount_fail(fs, node);
}

static int examine_rax(mount_fs *fs, mount_node *node) {
    bool lasting;
    mount_node_use(&fs->nodes, node);
    const int error = open_text(fs, node, &lasting);
    if (error == 0) {
        mount_examine_text(fs, node);
    } else if (lasting) {
        node->size = node->fingerprint = 0;
        node->has_members = false;
    }
    mount_node_unuse(&fs->nodes, node);
    node->refusal = lasting ? error : 0;
    return lasting ? 0 : error;
}

/* A file's times may not move if it is written twice within a tick of the kernel's clock. */
static bool is_overwritten(const mount_node *node) {
    return node->text.file && mount_text_confirm(&node->text) != RAX_OK;
}

int mount_examine(mount_fs *fs, mount_node *node, const struct stat *now) {
    if (node->is_tree || !(mount_has_changed(node, now) || is_overwritten(node))) {
        return 0;
    }
    node->reported = RAX_OK;
    if (node->key.kind == MOUNT_RAX) {
        const int error = examine_rax(fs, node);
        if (error != 0) {
            return error;
        }
    } else if (node->key.kind == MOUNT_PLAIN) {
        node->size = (uint64_t)now->st_size;
        node->fingerprint =
            (uint64_t)now->st_ctim.tv_sec * 1000000000 + (uint64_t)now->st_ctim.tv_nsec;
    }
    node->info = *now;
    node->examined = true;
    return 0;
}

static rax_status try_tree(mount_fs *fs, mount_node *node, bool *too_large) {
    mount_tree *tree = mount_tree_create(&fs->memory.tree_bytes);
    rax_status status = tree ? rax_file_list_members(node->text.file, mount_tree_add, tree)
                             : RAX_ERROR_MEMORY_LIMIT;
    *too_large = !tree || (status == RAX_ERROR_IO && rax_last_error().system_error == ENOMEM);
    status = status == RAX_OK ? mount_text_confirm(&node->text) : status;
    if (status == RAX_OK) {
        node->tree = tree;
    } else {
        mount_tree_destroy(tree);
    }
    return status;
}

static int make_tree(mount_fs *fs, mount_node *node) {
    bool too_large;
    while (try_tree(fs, node, &too_large) != RAX_OK) {
        if (!too_large) {
            return mount_fail(fs, node);
        }
        /* Each try reads the table, so all that can go goes at once. */
        bool dropped = false;
        while (mount_nodes_drop_tree(&fs->nodes)) {
            dropped = true;
        }
        if (!dropped) {
            rax_set_last_error(
                &(rax_error){RAX_ERROR_MEMORY_LIMIT, 0, RAX_NO_OFFSET,
                             "the trees of open tars need more than a quarter of --max-memory"});
            return mount_fail(fs, node);
        }
    }
    if (mount_tree_left_out(node->tree) > 0) {
        char path[PATH_MAX], text[80];
        snprintf(text, sizeof text, "members that are left out, as tar would: %" PRIu64,
                 mount_tree_left_out(node->tree));
        mount_report(mount_source_path(fs, node, path), text);
    }
    return 0;
}

static int prepare(mount_fs *fs, mount_node *node) {
    if (node->key.kind == MOUNT_FOLDER || node->tree) {
        return 0;
    }
    if (node->refusal != 0) {
        return node->refusal;
    }
    bool lasting;
    const int error = node->text.shared ? 0 : open_text(fs, node, &lasting);
    if (error != 0 || !node->is_tree) {
        return error;
    }
    /* The kernel has numbers for the members of the tar as it was. */
    const bool same = node->text.size == node->size && node->text.fingerprint == node->fingerprint;
    return same ? make_tree(fs, node) : ESTALE;
}

int mount_begin_use(mount_fs *fs, mount_node *node) {
    mount_node_use(&fs->nodes, node);
    const int error = prepare(fs, node);
    if (error != 0) {
        mount_node_unuse(&fs->nodes, node);
    }
    return error;
}
