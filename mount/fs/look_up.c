/* Names, attributes and links. */
#include "fs/examine.h"
#include "fs/source.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* Programs take st_blksize for their buffer's size, and each read is a trip through the kernel. */
#define BLOCK_SIZE (128 << 10)

static void set_size(struct stat *info, uint64_t size) {
    info->st_size = (off_t)size;
    /* With fewer blocks, cp and tar would take the file for sparse. */
    info->st_blocks = (blkcnt_t)(size / 512 + (size % 512 != 0));
    info->st_blksize = BLOCK_SIZE;
}

/* The functions that take a node need its mutex. */

static void describe_node(mount_fs *fs, mount_node *node, const struct stat *now,
                          mount_attributes *result) {
    *result = (mount_attributes){.id = node->id, .info = *now, .constant = fs->folder_fd < 0};
    struct stat *info = &result->info;
    info->st_ino = mount_inode_number(&node->key, 0);
    /* For a folder, 1 tells find that the number of its subfolders is not known. */
    info->st_nlink = 1;
    char target[PATH_MAX];
    if (node->is_tree) {
        info->st_mode = mount_folder_mode(now->st_mode);
        set_size(info, 0);
    } else if (node->key.kind == MOUNT_LINK && mount_source_read_link(fs, node, target) == 0) {
        set_size(info, strlen(target));
    } else {
        set_size(info, node->size);
    }
    result->overwritten = node->shown && node->size == node->shown_size &&
                          node->fingerprint != node->shown_fingerprint;
    node->shown = true;
    node->shown_size = node->size;
    node->shown_fingerprint = node->fingerprint;
}

/* The table has no owners, so a member has the tar's. */
static int describe_member(const mount_node *node, uint32_t member, mount_attributes *result) {
    const mount_tree_inode *inode = mount_tree_inode_at(node->tree, member);
    if (!inode) {
        return ESTALE;
    }
    const struct timespec time =
        inode->implied ? node->info.st_mtim : (struct timespec){.tv_sec = inode->mtime};
    *result = (mount_attributes){.id = node->id | member,
                                 .info = {.st_ino = mount_inode_number(&node->key, member),
                                          .st_mode = inode->mode,
                                          .st_nlink = inode->links,
                                          .st_uid = node->info.st_uid,
                                          .st_gid = node->info.st_gid,
                                          .st_atim = time,
                                          .st_mtim = time,
                                          .st_ctim = time},
                                 .constant = true};
    set_size(&result->info, inode->size);
    return 0;
}

/* Describes the member `name` of the folder `member`, or without a name `member` itself. */
static int find_member(mount_fs *fs, mount_node *node, uint32_t member, const char *name,
                       mount_attributes *result) {
    int error = mount_begin_use(fs, node);
    if (error == 0) {
        error = name && !mount_tree_find(node->tree, member, name, &member)
                    ? ENOENT
                    : describe_member(node, member, result);
        mount_node_unuse(&fs->nodes, node);
    }
    return error;
}

/* For a look-up it gives ESTALE if the name needs a new node: its tar has changed, or its file has
 * become one. */
static int describe_anew(mount_fs *fs, mount_node *node, bool by_name, mount_attributes *result) {
    struct stat now;
    int error = mount_source_stat(fs, node, &now);
    error = error ? error : mount_examine(fs, node, &now);
    if (error != 0) {
        return error;
    }
    if (by_name) {
        if (node->is_tree ? mount_has_changed(node, &now) : node->shown && node->has_members) {
            return ESTALE;
        }
        node->is_tree = node->has_members;
    }
    describe_node(fs, node, &now, result);
    return 0;
}

static int look_up_in_source(mount_fs *fs, mount_node *folder, const char *name,
                             mount_attributes *result) {
    int error = ESTALE;
    for (int tries = 0; tries < 3 && error == ESTALE; tries++) {
        mount_found found;
        if ((error = mount_source_find(fs, folder, name, &found)) != 0) {
            break;
        }
        mount_node *node = mount_node_get(&fs->nodes, &found.key);
        if (!node) {
            return ENOMEM;
        }
        pthread_mutex_lock(&node->mutex);
        error = describe_anew(fs, node, true, result);
        pthread_mutex_unlock(&node->mutex);
        if (error == ESTALE) {
            mount_node_retire(&fs->nodes, node);
        }
        if (error != 0) {
            mount_node_put(&fs->nodes, node, 1);
        }
    }
    return error;
}

int mount_look_up(mount_fs *fs, uint64_t folder, const char *name, mount_attributes *found) {
    uint32_t member;
    mount_node *node = mount_node_for(fs, folder, &member);
    if (!node) {
        return ESTALE;
    }
    int error = ENOTDIR;
    if (strlen(name) > NAME_MAX) {
        error = ENAMETOOLONG;
    } else if (mount_is_made_up_root(fs, folder) || node->key.kind == MOUNT_FOLDER) {
        error = look_up_in_source(fs, node, name, found);
    } else {
        pthread_mutex_lock(&node->mutex);
        error = node->is_tree ? find_member(fs, node, member, name, found) : error;
        pthread_mutex_unlock(&node->mutex);
    }
    mount_node_put(&fs->nodes, node, 1);
    return error;
}

/* Members are not counted: the kernel keeps their tar's folder as long as it can reach them. */
void mount_forget(mount_fs *fs, uint64_t id, uint64_t look_ups) {
    mount_node *node = id & MOUNT_MEMBER_MASK ? NULL : mount_node_find(&fs->nodes, id);
    if (node) {
        mount_node_put(&fs->nodes, node, look_ups + 1);
    }
}

static void describe_made_up_root(const mount_fs *fs, mount_attributes *result) {
    *result = (mount_attributes){.info = {.st_ino = MOUNT_ROOT_ID,
                                          .st_mode = S_IFDIR | 0555,
                                          .st_nlink = 1,
                                          .st_uid = geteuid(),
                                          .st_gid = getegid(),
                                          .st_atim = fs->mounted_at,
                                          .st_mtim = fs->mounted_at,
                                          .st_ctim = fs->mounted_at}};
    struct stat folder;
    if (fs->folder_fd >= 0 && fstat(fs->folder_fd, &folder) == 0) {
        result->info.st_gid = folder.st_gid;
    }
}

int mount_stat(mount_fs *fs, uint64_t id, mount_attributes *attributes) {
    uint32_t member;
    mount_node *node = mount_node_for(fs, id, &member);
    if (!node) {
        return ESTALE;
    }
    int error = 0;
    pthread_mutex_lock(&node->mutex);
    if (mount_is_made_up_root(fs, id)) {
        describe_made_up_root(fs, attributes);
    } else if (member == 0) {
        error = describe_anew(fs, node, false, attributes);
    } else {
        error = node->is_tree ? find_member(fs, node, member, NULL, attributes) : ESTALE;
    }
    pthread_mutex_unlock(&node->mutex);
    mount_node_put(&fs->nodes, node, 1);
    if (error == 0 && id == MOUNT_ROOT_ID) {
        attributes->id = id;
        mount_narrow_for_ancestors(&fs->ancestors, fs->hidden_device, &attributes->info);
    }
    return error;
}

static int read_member_link(mount_fs *fs, mount_node *node, uint32_t member,
                            char target[PATH_MAX]) {
    int error = node->is_tree ? mount_begin_use(fs, node) : EINVAL;
    if (error == 0) {
        const mount_tree_inode *inode = mount_tree_inode_at(node->tree, member);
        if (inode && S_ISLNK(inode->mode)) {
            snprintf(target, PATH_MAX, "%s", mount_tree_target(node->tree, inode));
        } else {
            error = EINVAL;
        }
        mount_node_unuse(&fs->nodes, node);
    }
    return error;
}

int mount_read_link(mount_fs *fs, uint64_t id, char target[PATH_MAX]) {
    uint32_t member;
    mount_node *node = mount_node_for(fs, id, &member);
    if (!node) {
        return ESTALE;
    }
    pthread_mutex_lock(&node->mutex);
    const int error = node->key.kind == MOUNT_LINK ? mount_source_read_link(fs, node, target)
                                                   : read_member_link(fs, node, member, target);
    pthread_mutex_unlock(&node->mutex);
    mount_node_put(&fs->nodes, node, 1);
    return error;
}
