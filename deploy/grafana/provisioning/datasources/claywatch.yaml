# Grafana takes the address and the read-only user's password from its environment.
apiVersion: 1
datasources:
  - name: claywatch
    uid: claywatch
    type: influxdb
    access: proxy
    url: $CLAYWATCH_INFLUXDB_URL
    user: grafana
    jsonData:
      dbName: claywatch
      httpMode: GET
    secureJsonData:
      password: $CLAYWATCH_INFLUXDB_GRAFANA_PASSWORD
