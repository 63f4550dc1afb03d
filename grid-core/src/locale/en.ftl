# English text is written where it is used. Only its plurals are here.

count-row = { $shown } { $count ->
    [one] row
   *[other] rows
}
count-cell = { $shown } { $count ->
    [one] cell
   *[other] cells
}
count-column = { $shown } { $count ->
    [one] column
   *[other] columns
}
count-value = { $shown } { $count ->
    [one] value
   *[other] values
}
count-change = { $shown } { $count ->
    [one] change
   *[other] changes
}
count-changed-cell = { $shown } { $count ->
    [one] changed cell
   *[other] changed cells
}
count-new-row = { $shown } { $count ->
    [one] new row
   *[other] new rows
}
count-deleted-row = { $shown } { $count ->
    [one] deleted row
   *[other] deleted rows
}
count-more-row = { $shown } { $count ->
    [one] more row
   *[other] more rows
}
count-more-column = { $shown } { $count ->
    [one] more column
   *[other] more columns
}
count-record = { $shown } { $count ->
    [one] record
   *[other] records
}
count-character = { $shown } { $count ->
    [one] character
   *[other] characters
}
count-byte = { $shown } { $count ->
    [one] byte
   *[other] bytes
}
count-item = { $shown } { $count ->
    [one] item
   *[other] items
}
