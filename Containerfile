# A Debian system with pam_assign, for scripts/container-login. See docs/containers.md.
ARG BASE=docker.io/library/debian:trixie-slim

FROM $BASE AS build
COPY scripts/packages/build /tmp/packages
RUN apt-get update && sed 's/#.*//' /tmp/packages | xargs apt-get install -y --no-install-recommends
COPY . /source
WORKDIR /source
RUN autoreconf -fi && ./configure --prefix=/usr --sysconfdir=/etc --localstatedir=/var && \
    make clean && make -j"$(nproc)" && make install DESTDIR=/staged

FROM $BASE
# fuse3 brings the library, whose package is named differently in each release.
RUN apt-get update && apt-get install -y --no-install-recommends fuse3 libcap2 libjansson4 libseccomp2 && \
    rm -rf /var/lib/apt/lists/*
COPY --from=build /staged/ /
COPY scripts/lib/try-policy.sh /usr/local/bin/try-policy
ENTRYPOINT ["try-policy"]
