global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

# Compose's DNS answers a service's name with the address of each replica.
scrape_configs:
  - job_name: order-intake
    dns_sd_configs:
      - { names: [order-intake], type: A, port: 9401, refresh_interval: 5s }
  - job_name: ask-intake
    dns_sd_configs:
      - { names: [ask-intake], type: A, port: 9402, refresh_interval: 5s }
  - job_name: clearing
    dns_sd_configs:
      - { names: [clearing], type: A, port: 9403, refresh_interval: 5s }
  - job_name: notification
    dns_sd_configs:
      - { names: [notification], type: A, port: 9404, refresh_interval: 5s }
  - job_name: gateway
    dns_sd_configs:
      - { names: [gateway], type: A, port: 8400, refresh_interval: 5s }
  - job_name: hosted-proxy
    dns_sd_configs:
      - { names: [hosted-proxy], type: A, port: 9405, refresh_interval: 5s }
  - job_name: market
    dns_sd_configs:
      - { names: [market], type: A, port: 9406, refresh_interval: 5s }
