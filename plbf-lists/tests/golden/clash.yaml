mixed-port: 7890
dns:
  nameserver:
    - 192.0.2.53
rules:
  # The first rule that matches decides.
  - DOMAIN,ok.a.example,DIRECT
  - DOMAIN-SUFFIX,a.example,REJECT
  - "DOMAIN-WILDCARD,*.b.example,REJECT-DROP"
  - DOMAIN-KEYWORD,track,REJECT
  - IP-CIDR,192.0.2.7/32,DIRECT,no-resolve
  - IP-CIDR,192.0.2.0/24,REJECT,no-resolve
  - IP-CIDR,192.0.2.8/32,DIRECT
  - GEOIP,US,DIRECT
  - MATCH,Proxy
