# This image has never been built. It only calls scripts that are tested.
#   git archive HEAD | docker build -f configs/jobs/Dockerfile -t latchaos -
#   docker run --gpus all --stop-timeout 60 -v "$PWD:/data" latchaos run case.yaml --backend cuda --resume
#
# NVIDIA's images ask the host for the driver of their own CUDA version: R570 for this one, which is
# the first with code for Blackwell cards. The oldest that serves needs only R530:
#   --build-arg BASE=nvidia/cuda:12.1.1-devel-ubuntu22.04
ARG BASE=nvidia/cuda:12.8.1-devel-ubuntu24.04
FROM $BASE
COPY . /opt/latchaos
# No GPU is visible while an image is built, so the kernels are compiled for all common cards.
RUN /opt/latchaos/scripts/build && /opt/latchaos/scripts/dependencies python
WORKDIR /data
ENTRYPOINT ["/opt/latchaos/build/latchaos"]
