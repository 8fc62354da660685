-- For wrk: go round 1,000 routes, each with an asset of its own.
local requests, turn = {}, 0

function init()
  for n = 0, 999 do
    requests[n] = wrk.format("GET", "/shelf" .. n .. "/" .. (n * 7))
  end
end

function request()
  turn = (turn + 377) % 1000
  return requests[turn]
end
