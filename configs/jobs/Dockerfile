# This image has never been built. It only calls scripts that are tested.
#   docker build -f configs/jobs/Dockerfile -t latchaos .
#   docker run --gpus all --stop-timeout 60 -v "$PWD:/data" latchaos run case.yaml --backend cuda --resume
FROM nvidia/cuda:12.8.1-devel-ubuntu24.04
COPY . /opt/latchaos
# No GPU is visible while an image is built, so the default list of architectures is used.
RUN /opt/latchaos/scripts/build -UCMAKE_CUDA_ARCHITECTURES && /opt/latchaos/scripts/dependencies python
WORKDIR /data
ENTRYPOINT ["/opt/latchaos/build/latchaos"]
