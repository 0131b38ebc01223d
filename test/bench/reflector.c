/* The least that a program outside the kernel can do: it answers every Node Information query with the name "alpha",
 * and checks nothing. It reads and sends in batches, as the daemon does. It also replies from the address that was
 * asked, which spares the kernel the choice of one. The benchmark builds it. */
#define _GNU_SOURCE
#include <netinet/icmp6.h>
#include <netinet/in.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

enum { QUERY = 139, REPLY = 140, HEADER = 16, BATCH = 64, LONGEST = 288 };

/* RFC 4620, section 6.3: a TTL of zero, and a single label followed by two empty ones. */
static const unsigned char NAME[] = {0, 0, 0, 0, 5, 'a', 'l', 'p', 'h', 'a', 0, 0};

static unsigned char packets[BATCH][LONGEST];
static struct sockaddr_in6 askers[BATCH];
static _Alignas(struct cmsghdr) char destinations[BATCH][CMSG_SPACE(sizeof(struct in6_pktinfo))];
static struct iovec vectors[BATCH];
static struct mmsghdr messages[BATCH];

int main(void) {
  struct icmp6_filter filter;
  ICMP6_FILTER_SETBLOCKALL(&filter);
  ICMP6_FILTER_SETPASS(QUERY, &filter);
  int on = 1, fd = socket(AF_INET6, SOCK_RAW, IPPROTO_ICMPV6);
  if (fd < 0 || setsockopt(fd, IPPROTO_ICMPV6, ICMP6_FILTER, &filter, sizeof filter) < 0 ||
      setsockopt(fd, IPPROTO_IPV6, IPV6_RECVPKTINFO, &on, sizeof on) < 0) {
    perror("reflector: cannot open a raw socket");
    return 1;
  }
  for (int slot = 0; slot < BATCH; slot++) {
    vectors[slot] = (struct iovec){packets[slot], LONGEST};
    messages[slot].msg_hdr = (struct msghdr){
        .msg_name = &askers[slot],
        .msg_namelen = sizeof askers[slot],
        .msg_iov = &vectors[slot],
        .msg_iovlen = 1,
        .msg_control = destinations[slot],
        .msg_controllen = sizeof destinations[slot],
    };
  }

  for (;;) {
    int count = recvmmsg(fd, messages, BATCH, MSG_WAITFORONE, NULL);
    for (int slot = 0; slot < count; slot++) {
      packets[slot][0] = REPLY;
      packets[slot][1] = 0;
      memcpy(packets[slot] + HEADER, NAME, sizeof NAME);
      vectors[slot].iov_len = HEADER + sizeof NAME;
    }
    if (count > 0) sendmmsg(fd, messages, count, MSG_DONTWAIT);
    for (int slot = 0; slot < count; slot++) vectors[slot].iov_len = LONGEST;
  }
}
