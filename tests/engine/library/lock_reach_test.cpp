#include "engine/library/lock_reach.hpp"

#include <gtest/gtest.h>

namespace sonatlas::library {
namespace {

TEST(LockReach, TheNearestMountDecides) {
  constexpr std::string_view mounts =
      "/dev/sda1 / ext4 rw 0 0\n"
      "a:/ /net nfs4 rw,local_lock=all,hard 0 0\n"
      "a:/ /net/shared nfs4 rw,local_lock=none 0 0\n"
      "a:/ /my\\040music nfs rw,nolock 0 0\n"
      "a:/ /scratch lustre rw,flock 0 0\n"
      "a:/ /scratch lustre rw,localflock 0 0\n"
      "a: /remote fuse.sshfs rw 0 0\n";
  EXPECT_EQ(cause_of_local_locks(mounts, "/net/out"), "nfs4, local_lock=all");
  EXPECT_EQ(cause_of_local_locks(mounts, "/my music"), "nfs, nolock");
  EXPECT_EQ(cause_of_local_locks(mounts, "/scratch/a/b"), "lustre, localflock");
  EXPECT_EQ(cause_of_local_locks(mounts, "/remote/out"), "fuse.sshfs");
  for (const char* safe : {"/net/shared/out", "/network", "/home/out"}) {
    EXPECT_EQ(cause_of_local_locks(mounts, safe), "") << safe;
  }
}

}  // namespace
}  // namespace sonatlas::library
