apiVersion: 1
providers:
  - name: claywatch
    type: file
    options:
      path: /etc/grafana/claywatch
