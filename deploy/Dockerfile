# The production solver. `scoe promote` builds it, and supplies the arguments and the context.
# BASE holds Python and the solver's packages. KERNELS holds its machine code, for several CPUs.
ARG BASE
ARG KERNELS
FROM ${KERNELS} AS kernels

FROM ${BASE}
ENV PYTHONPATH=/opt/igdoe:${PYTHONPATH:-/opt/packages} PYTHONHASHSEED=0 \
    NUMBA_CACHE_DIR=/var/cache/scoe IGDOE_DOE=/opt/doe IGDOE_HOST=0.0.0.0
COPY --from=kernels /var/cache/scoe /var/cache/scoe
COPY code /opt/igdoe
RUN ["python3", "-m", "start.bake", "solver"]

COPY doe /opt/doe
RUN ["python3", "-m", "start.bake", "ensemble"]

ARG RELEASE
ARG SCOE_RUN
ARG DIGEST
ARG SCORES
LABEL scoe.release=$RELEASE scoe.run=$SCOE_RUN scoe.doe.sha256=$DIGEST scoe.scores=$SCORES
USER 65534:65534
EXPOSE 8600
ENTRYPOINT ["python3", "-m", "start"]
