-- Delete users' entries from a page of a stream. Returns the page's last id, or '' at the end.
local erased, key = {}, input.stream
for _, user in ipairs(input.users) do erased[user] = true end
local entries = redis.call('XRANGE', key, input.start, '+', 'COUNT', input.count)
for _, entry in ipairs(entries) do
  if erased[field(entry, 'user')] then redis.call('XDEL', key, entry[1]) end
end
return #entries == input.count and entries[#entries][1] or ''
