# Prometheus, Jaeger and Grafana for one machine. They share the host's network, so that Prometheus
# reaches wlhax on 127.0.0.1:9464, and each listens on 127.0.0.1 only. Docker Desktop and rootless Docker do
# not share it by default; docs/grafana-and-jaeger.md says what to do there.
name: wlhax

# The images' own users could not read files that a strict umask keeps to their owner. So each runs as root, with
# no capability but the one to pass file modes; of the host's files it sees only the read-only folders below.
services:
  prometheus:
    image: prom/prometheus:v3.13.1
    network_mode: host
    user: '0:0'
    cap_drop: [ALL]
    cap_add: [DAC_OVERRIDE]
    security_opt: ['no-new-privileges:true']
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=2d
      - --web.listen-address=127.0.0.1:9090
      - --enable-feature=exemplar-storage
    volumes:
      - ./prometheus:/etc/prometheus:ro,z
      - prometheus:/prometheus

  jaeger:
    image: jaegertracing/jaeger:2.19.0 # After 2.20, the API that Grafana's trace search calls is gone.
    network_mode: host
    user: '0:0'
    cap_drop: [ALL]
    cap_add: [DAC_OVERRIDE]
    security_opt: ['no-new-privileges:true']
    command:
      - --config=/etc/jaeger/jaeger.yaml
    volumes:
      - ./jaeger:/etc/jaeger:ro,z

  grafana:
    image: grafana/grafana:13.1.0
    network_mode: host
    user: '0:0'
    cap_drop: [ALL]
    cap_add: [DAC_OVERRIDE]
    security_opt: ['no-new-privileges:true']
    depends_on: [prometheus, jaeger]
    environment:
      GF_SERVER_HTTP_ADDR: 127.0.0.1
      GF_SERVER_HTTP_PORT: '3000'
      # No login. The role is for Explore, which shows an exemplar's trace. Grafana has deprecated it, so
      # each exemplar also links straight to Jaeger.
      GF_AUTH_ANONYMOUS_ENABLED: 'true'
      GF_AUTH_ANONYMOUS_ORG_ROLE: Editor
      GF_DASHBOARDS_MIN_REFRESH_INTERVAL: 1s
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/frame-pacing.json
      GF_ANALYTICS_REPORTING_ENABLED: 'false'
      GF_ANALYTICS_CHECK_FOR_UPDATES: 'false'
    volumes:
      - ./grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro,z
      - ./grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro,z
      - ./grafana/dashboards:/etc/grafana/dashboards:ro,z
      - grafana:/var/lib/grafana

volumes:
  prometheus:
  grafana:
