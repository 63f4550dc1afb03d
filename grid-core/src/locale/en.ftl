# English. Code names each message by its id, which stays the same when the text is reworded.

## Nouns with their counts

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
count-fetched-row = { $shown } { $count ->
    [one] fetched row
   *[other] fetched rows
}

## Date presets, by their AG Grid names

period-today = today
period-yesterday = yesterday
period-tomorrow = tomorrow
period-thisWeek = this week
period-lastWeek = last week
period-nextWeek = next week
period-thisMonth = this month
period-lastMonth = last month
period-nextMonth = next month
period-thisQuarter = this quarter
period-lastQuarter = last quarter
period-nextQuarter = next quarter
period-thisYear = this year
period-lastYear = last year
period-nextYear = next year
period-yearToDate = year to date
period-last7Days = last 7 days
period-last30Days = last 30 days
period-last90Days = last 90 days
period-last6Months = last 6 months
period-last12Months = last 12 months
period-last24Months = last 24 months

## Field rules, forms and the team

is-inside-value = is inside a value that is no object
there-is-no-such-record = there is no such record. Has it been deleted?
must-have-a-value = must have a value
must-have-at-least-amount = must have at least { $amount }
must-have-at-most-amount = must have at most { $amount }
must-be-a-list = must be a list
has-mistake-in-item-number = has a mistake in item { $number }: { $name } { $why }
must-be-a-number = must be a number
must-be-date-such-as-2024 = must be a date such as 2024-03-20
must-be-json = must be JSON
must-be-an-email-address = must be an email address
must-be-one-of-choices = must be one of { $choices }
must-be-at-least-bound = must be at least { $bound }
must-be-at-most-bound = must be at most { $bound }
must-match-pattern = must match { $pattern }
must-be-unique = must be unique, and another row has the same
refers-to-no-row-of-resource = refers to no row of { $resource }
rows-of-resource-refer-to-it = rows of { $resource } refer to it. Delete or change those first
your-roles-do-not-allow-action = your roles do not allow { $action } on { $resource }
the-source-has-failed = the source has failed
the-source-has-refused-the-change = the source has refused the change
name-or-password-is-wrong = the name or the password is wrong
sign-in-has-ended = the sign-in has ended. Sign in again
someone-else-has-restored-or-purged = someone else has restored or purged these rows
there-is-no-row-key = there is no row { $key }. Has someone else deleted it?
user-is-editing-this-record = { $user } is editing this record
row-that-you-have-deleted = a row that you have deleted must be purged by someone else
that-change-can-no-longer = that change can no longer be undone
that-would-put-row-where = that would put a row where your roles cannot reach it
your-roles-do-not-allow-setting = your roles do not allow setting { $column }
your-roles-do-not-allow = your roles do not allow that on some of these rows
other-rows-refer-to-it = other rows refer to it, and could not be restored with it. Delete or change those first
someone-else-has-changed-these-rows = someone else has changed these rows since, so nothing was done
someone-else-has-signed-in = someone else has signed in

## Documents and errors

key-is-matched-exactly = The database may take texts that differ in case for the same { $column }, but a formula matches them exactly
lookup-has-repeats = Some values of { $column } occur in several rows of { $table }, so lookup takes the first match
no-changes = no changes
column-column-why = column { $column } { $why }
too-many-sign-ins-have-failed = too many sign-ins have failed. Try again in { $seconds } s

## Months and weekdays

month-january = January
month-february = February
month-march = March
month-april = April
month-may = May
month-june = June
month-july = July
month-august = August
month-september = September
month-october = October
month-november = November
month-december = December
weekday-mo = Mo
weekday-tu = Tu
weekday-we = We
weekday-th = Th
weekday-fr = Fr
weekday-sa = Sa
weekday-su = Su

## The view: filters, edits and ranges

total = Total
changed = Changed
added = Added
deleted = Deleted
rows-were-about-to-change = the rows were about to change, so nothing was done. Try again
cursors-row-has-moved-away = the cursor's row has moved away, so nothing was done. Pick a cell
cleared = Cleared
rows-are-not-sorted-by-order = the rows are not sorted by an order column
that-is-past-limit-of-most = that is past the limit of { $most } at once. Filter them, and tick all that match
clipboard-has-rows = the clipboard has { $rows }, but the grid shows { $there } from here. Nothing was pasted
this-table-cannot-be-changed = this table cannot be changed
restored-changes-to = Restored changes to
saved = Saved
exported-to = Exported to
reverted = Reverted
undid-a-change-to = Undid a change to
redid-a-change-to = Redid a change to
no-cell-in-this-range = no cell in this range can be changed
name-cannot-be-changed = { $name } cannot be changed
cut-from = Cut from
copied-cells = Copied { $cells }
pasted-into = Pasted into
added-rows = added { $rows }
groups-row-cannot-be-filled-from = a group's row cannot be filled from
filled = Filled
row-can-be-moved-only-among = a row can be moved only among those of its own group
reordered = Reordered
missing = (missing)
empty = (empty)
spaces = (spaces)
is-any-of = is any of
equals = equals
is = is
does-not-equal = does not equal
is-not = is not
less-than = less than
before = before
at-most = at most
on-or-before = on or before
greater-than = greater than
after = after
at-least = at least
on-or-after = on or after
between = between
contains = contains
starts-with = starts with
ends-with = ends with
does-not-contain = does not contain
is-blank = is blank
is-not-blank = is not blank
is-any-of-count-values = is any of { $count } values
is-values = is { $values }
or = or
between-first-and-second = between { $first } and { $second }
date-preset-is-written-as-dates = a date preset is written as the dates that it means today
it-leaves-out-rule = it leaves out { $rule }
n-more = { $count } more
and = and
a-filter-from-the-query-panel = a filter from the query panel
row-has-moved-away = the row has moved away, so pick a cell to go on
range-has-cells = the range has { $cells }, past the limit of { $most }. Take it in parts, or export it
someone-else-has-moved-these-rows = someone else has moved these rows, so nothing was done. Look at them again
low-up-to-high = { $low } up to { $high }

## The grid widget

rows-ticked = { $rows } ticked
tick-all-that-match = Tick all that match
untick-all = Untick all
bar = Bar
line = Line
scatter = Scatter
kind-of-chart = Kind of chart
not-drawn-what = Not drawn: { $what }.
close-the-chart = Close the chart
select-range-with-numbers = Select a range with numbers, or group the rows and add a column to Values.
could-not-draw-the-chart = Could not draw the chart
nothing-to-chart = Nothing to chart
kind-chart-of-names-by-other = { $kind } chart of { $names } by { $other }, { $rows }
kind-chart-of-names-rows = { $kind } chart of { $names }, { $rows }
columns = Columns
find-a-column = Find a column
no-column-matches = No column matches
type-a-columns-name = Type a column's name
group-by = Group by
pivot-on = Pivot on
values = Values
add-to-zone = Add to { $zone }
drop-a-column-here = Drop a column here
remove-name-from-zone = Remove { $name } from { $zone }
function-of-value = Function of { $value }
save-changes = Save { $changes }
pages-of-rows-rows = Pages of { $rows } rows
delete-the-ticked-rows = Delete the ticked rows
delete-these-rows = Delete these rows
unpin-row = Unpin row
undo = Undo
redo = Redo
save = Save
save-as-more = Save as…
export = Export
unsaved-changes-more = Unsaved changes…
refresh = Refresh
open-the-record = Open the record
new-row = New row
edit-row-more = Edit row…
delete-row = Delete row
set-column-in-all-that-match = Set column in all that match…
delete-all-that-match = Delete all that match
cut = Cut
copy = Copy
copy-with-headings = Copy with headings
paste = Paste
fill-down = Fill down
fill-right = Fill right
move-row-up = Move row up
move-row-down = Move row down
select-all-cells = Select all cells
select-the-column = Select the column
tick-or-untick-the-rows = Tick or untick the rows
tick-all-that-match-or-none = Tick all that match, or none
edit-ticked = Edit ticked…
delete-ticked = Delete ticked
export-ticked = Export ticked…
show-or-hide-the-detail = Show or hide the detail
pin-row-to-the-top = Pin row to the top
pin-row-to-the-bottom = Pin row to the bottom
search = Search
go-to-row-more = Go to row…
filter-builder-more = Filter builder…
column-panel = Column panel
histograms = Histograms
filter-row = Filter row
query-panel = Query panel
chart = Chart
pages-that-fit-the-window = Pages that fit the window
endless-scrolling = Endless scrolling
show-as-a-list = Show as a list
show-as-a-tree-more = Show as a tree…
fit-all-columns-to-their-content = Fit all columns to their content
reset-columns-sort-filters-and-groups = Reset columns, sort, filters and groups
keys = Keys
unsaved-changes = Unsaved changes
these-are-first-to-last = These are { $first } to { $last }
row = Row
column = Column
old = Old
new = New
close = Close
later-ones = Later ones
earlier-ones = Earlier ones
new-row-label = (new row)
deleted-row = (deleted row)
row-row-what-old-to-new = Row { $row }, { $what }: { $old } to { $new }
revert = Revert
revert-row-row-what = Revert row { $row }, { $what }
export-the-ticked-rows = Export the ticked rows
export-to-file = Export to file
export-this-view = Export this view
save-as = Save as
save-to-file = Save to file
file = File
the-files-path = The file's path
file-of-this-name-is-already = A file of this name is already there.
replace-it = Replace it
cancel = Cancel
format = Format
rows-themselves = The rows themselves, and not their groups
filter-builder = Filter builder
finish-or-remove-each-condition-first = Finish or remove each condition first.
apply = Apply
all-of-these-and = All of these (AND)
any-of-these-or = Any of these (OR)
join = Join
plus-condition = + Condition
add-a-condition = Add a condition
plus-group = + Group
add-a-group = Add a group
remove = Remove
choose = Choose…
done = Done
new-value = New value
add-row = Add row
edit-row = Edit row
change-row = Change row
set-a-column-in-rows = Set a column in { $rows }
all-the-rows-that-match = all the rows that match
set = Set
empty-box-is-missing-value = An empty box is a missing value.
put-under-a-header = Put under a header
header = Header
columns-with-same-header-stand-together = Columns with the same header stand together under it.
go-to-row = Go to row
row-number = Row number
go = Go
a-number-from-1-to-last = A number from 1 to { $last }.
show-as-a-tree = Show as a tree
each-rows-id = Each row's id
its-parents-id = Its parent's id
row-whose-parent-is-missing-stands = A row whose parent is missing stands at the top.
show-the-tree = Show the tree
previous-month = Previous month
next-month = Next month
edit-name = Edit { $name }
change-this-filter = Change this filter
remove-the-filter-on-name = Remove the filter on { $name }
builder = Builder…
clear = Clear
operator = Operator
such-as-example = such as { $example }
in-seconds = in seconds
value = Value
from = From
to = To
remove-filter = Remove filter
remove-condition = Remove condition
no-filter-type-one-here = No filter. Type one here.
filter-as-language = Filter as { $language }
approximate-change = Approximate: { $change }
standard-form-cannot-say-this = The standard form cannot say this, so it is in Quadrille's exact form.
search-values = Search values
no-value-matches = No value matches
loading = Loading…
tick-these = Tick these
tick-none = Tick none
more-are-not-listed = { $count } more are not listed
dismiss = Dismiss
move-by-a-cell = Move by a cell
arrows-tab-enter = Arrows, Tab, Enter
move-by-a-page = Move by a page
page-up-page-down = Page Up, Page Down
start-or-end-of-the-row = Start or end of the row
first-or-last-cell = First or last cell
to-the-edge = To the edge
ctrl-plus-arrows = Ctrl+Arrows
extend-the-range = Extend the range
shift-with-those = Shift with those
open-or-close-a-group = Open or close a group
space = Space
the-columns-menu = The column's menu
the-cells-menu = The cell's menu
to-the-controls-and-back = To the controls, and back
replace-the-cell = Replace the cell
type = Type
edit-the-cell = Edit the cell
commit-and-move = Commit and move
enter-tab = Enter, Tab
start-a-new-line = Start a new line
step-a-value-or-choose-one = Step a value, or choose one
up-down-after-f2 = Up, Down after F2
switch-a-checkbox = Switch a checkbox
clear-the-range = Clear the range
delete = Delete
search-all-tables-and-commands = Search all tables and commands
back-and-forward = Back, and forward
open-a-file = Open a file
zoom-in-out-and-back = Zoom in, out, and back
moving = Moving
in-the-cells = In the cells
editing = Editing
anywhere = Anywhere
shown-of-rows = { $shown } of { $rows }
sum = Sum
average = Average
count = Count
first-page = First page
previous-page = Previous page
next-page = Next page
last-page = Last page
page = Page
of = of
stop = Stop
writing-done = Writing… { $done }%
working-done = Working… { $done }%
working = Working…
this-is-not-of-columns-type = This is not of the column's type, and counts as missing in filters, sorts and totals.
name-in-row-number = { $name } in row { $number }
pinned = pinned
children-of-text = Children of { $text }
detail = Detail
could-not-show-these-rows = Could not show these rows
try-again = Try again
no-row-refers-to-this-record = No row refers to this record
this-table-has-no-rows = This table has no rows
no-rows-match = No rows match
loosen-filter = Loosen a filter, or search for something else.
clear-filters = Clear filters
pivot-has-nothing-to-sum-up = The pivot has nothing to sum up
add-a-column-to-values = Add a column to Values.
every-column-is-hidden = Every column is hidden
tick-one-in-the-column-panel = Tick one in the column panel.
filter-row-name = Filter row: { $name }
this-column-does-not-offer-that = this column does not offer that
text-that-it-contains = Text that it contains, or =text, or !=text
value-or-such-as-5-5 = A value, or such as >5, <=5, !=5, 1..5
all-rows-that-match = All rows that match
unpin-this-row = Unpin this row
row-place = Row { $place }
detail-of-row-number = Detail of row { $number }
move-row-number = Move row { $number }
headings = Headings
resize-name = Resize { $name }
filter-name = Filter { $name }
menu-of-name = Menu of { $name }
sort-ascending = Sort ascending
sort-descending = Sort descending
then-sort-by-this = Then sort by this
turn-this-key-round = Turn this key round
do-not-sort = Do not sort
filter = Filter…
pin-left = Pin left
pin-right = Pin right
unpin = Unpin
move-left = Move left
move-right = Move right
wider = Wider
narrower = Narrower
fit-to-content = Fit to content
fill-the-free-width = Fill the free width
put-under-a-header-more = Put under a header…
take-out-of-its-header = Take out of its header
group-by-this-column = Group by this column
pivot-on-this-column = Pivot on this column
add-to-the-values = Add to the values
order-rows-by-dragging = Order rows by dragging
stop-ordering-by-dragging = Stop ordering by dragging
hide = Hide
remove-from-the-values = Remove from the values
ungroup = Ungroup
scroll-rows = Scroll rows
scroll-columns = Scroll columns
fill-handle = Fill handle
pinned-row = Pinned row
total-row = Total row
unsaved = unsaved
search-text-columns = Search text columns
plus-filter = + Filter
view = View
more = More
null = null
boolean = boolean
integer = integer
number = number
decimal = decimal
text = text
date = date
time-inline = time
timestamp = timestamp
duration = duration
nested = nested
binary = binary
unknown = unknown
encoding = encoding
delimiter = delimiter
header-row = header row
units-rows = units rows
footer-rows = footer rows
extra-fields = extra fields
decimal-mark = decimal mark
date-order = date order
sheet = sheet

## Calculated columns, periods and buckets

quarter-of-year = Q{ $quarter } { $year }
week-of-year = Week { $week }, { $year }
unit-year = year
unit-quarter = quarter
unit-month = month
unit-week = week
unit-day = day
unit-hour = hour
each-value = each value
grouping-of-name = Grouping of { $name }
group-by-year = Group by year
group-by-quarter = Group by quarter
group-by-month = Group by month
group-by-week = Group by week
group-by-day = Group by day
group-into-buckets-more = Group into buckets…
group-into-buckets = Group into buckets
width-of-a-bucket = Width of a bucket
a-number-above-zero = A number above zero, such as 10
add-column-more = Add column…
add-a-column = Add a column
add-the-column = Add the column
new-column = New column
column-name = Name
the-column-needs-a-name = the column needs a name
formula = Formula
formula-of-name = Formula of { $name }
edit-the-formula-more = Edit the formula…
remove-the-column = Remove the column
type-a-name-to-complete-it = Start to type a column or a function, and pick it with Tab. Text goes in 'single quotes'.
the-first-rows-appear-here = The first rows appear here as you type.
a-table = table
a-function = function
look-up-from-another-table-more = Look up from another table…
look-up-from-another-table = Look up from another table
other-table = Other table
match-this-column = Match this column
with-its-column = With its column
bring-its-column = Bring its column
columns-of-name = Columns of { $name }

## What each function of a formula gives

function-if = The second value if the condition is true, and otherwise the third.
function-coalesce = The first value that is not missing.
function-nullif = The value, or missing if it equals the other.
function-least = The smallest of the values.
function-greatest = The largest of the values.
function-abs = The number without its sign.
function-sign = -1, 0 or 1, by the sign of the number.
function-round = The number rounded to this many decimal places.
function-floor = The number rounded down.
function-ceil = The number rounded up.
function-sqrt = The square root.
function-power = The number raised to the exponent.
function-exp = e raised to the number.
function-ln = The natural logarithm.
function-log10 = The logarithm to base 10.
function-bucket = The number rounded down to a multiple of the width.
function-lower = The text in lower case.
function-upper = The text in upper case.
function-initcap = The text with a capital at the start of each word.
function-trim = The text without spaces, or these characters, at either end.
function-ltrim = The text without spaces, or these characters, at its start.
function-rtrim = The text without spaces, or these characters, at its end.
function-length = The number of characters.
function-substr = The part of the text from a position, counting from 1.
function-left = The first characters of the text.
function-right = The last characters of the text.
function-replace = The text with each old part replaced by the new one.
function-split_part = The nth part of the text, when it is cut at each separator.
function-strpos = The position of the part, counting from 1, or 0 if it is absent.
function-concat = The values joined as text. Missing ones are skipped.
function-lpad = The text filled on the left to this length.
function-rpad = The text filled on the right to this length.
function-regexp_matches = Whether the regular expression matches.
function-regexp_extract = The first match, or one of its groups.
function-regexp_replace = The text with every match replaced.
function-year = The year of the date.
function-quarter = The quarter, from 1 to 4.
function-month = The month, from 1 to 12.
function-week = The ISO week, from 1 to 53.
function-day = The day of the month.
function-isodow = The day of the week, from 1 for Monday to 7 for Sunday.
function-hour = The hour, from 0 to 23.
function-minute = The minute, from 0 to 59.
function-date_trunc = The start of the date's 'year', 'quarter', 'month', 'week', 'day' or 'hour'.
function-date_diff = The number of units, such as 'day', from the start to the end.
function-make_date = The date with this year, month and day.
function-strftime = The date as text, in a format such as '%d/%m/%Y'.
function-strptime = The timestamp that the text gives, in a format such as '%d/%m/%Y'.
function-today = Today's date.
function-cast = The value as another type, or missing if it cannot be converted.
function-lookup = The column of the first row whose key equals the value.
function-count = The number of rows of the table that refer to this one.
function-sum = The sum over the rows that refer to this one.
function-avg = The mean over the rows that refer to this one.
function-min = The smallest value in the rows that refer to this one.
function-max = The largest value in the rows that refer to this one.

## The admin pages

activity = Activity
trash = Trash
overview = Overview
list = List
record = Record
form = Form
configure = Configure
reset-this-part = Reset this part
click-part-of-page-to-change = Click a part of the page to change it.
show-name = Show { $name }
label-of-name = Label of { $name }
move-name-up = Move { $name } up
move-name-down = Move { $name } down
saved-views-and-arrangements-cannot = the saved views and arrangements cannot be read ({ $why }), so new ones are not kept
hh-mm = hh:mm
none = (none)
a-path-or-a-url = A path, or a URL
add-a-tag = Add a tag
yyyy-mm-dd = yyyy-mm-dd
pick-a-day-for-name = Pick a day for { $name }
remove-name = Remove { $name }
remove-item-number = Remove item { $number }
move-item-number-down = Move item { $number } down
move-item-number-up = Move item { $number } up
add-an-item = Add an item
value-not-found = { $value } (not found)
add = Add…
search-the-records = Search the records
show-more = Show more
nothing-matches = Nothing matches
create-text = Create { $text }…
there-is-no-such-file = There is no such file
name-cannot-be-shown-error = { $name } cannot be shown: { $error }
yes = Yes
no = No
time = Time
user = User
action = Action
resource = Resource
field = Field
confirmed = Confirmed
server-does-not-answer = The server does not answer. What you see may be out of date until it does.
leave-without-saving = Leave without saving?
what-you-have-typed = What you have typed in this form will be lost.
keep-editing = Keep editing
discard-it = Discard it
save-this-view = Save this view
name-of-the-view = Name of the view
it-keeps-filters = It keeps the filters, the sort, the groups and the columns.
save-the-view = Save the view
day = Day
week = Week
month = Month
earlier = Earlier
later = Later
go-to-today = Go to today
filtered-as-the-list-is = Filtered as the list is
create-on-date = Create on { $date }
new-record-in-name = New record in { $name }
other = Other
next-step = Next step
previous-step = Previous step
saving = Saving…
all-changes-are-saved = All changes are saved
create-and-pick-it = Create and pick it
do-not-create-it = Do not create it
could-not-show-this-page = Could not show this page
most-common-name = Most common: { $name }
delete-this-record = Delete this record?
database-may-delete-or-change-rows = The database may delete or change the rows that refer to it, and undo will not bring those back:
delete-it = Delete it
edit = Edit
clone = Clone
history = History
next-record = Next record
previous-record = Previous record
resource-by-field = { $resource }, by { $field }
no-change-has-been-recorded = No change has been recorded.
created-by-user = Created by { $user }
deleted-by-user = Deleted by { $user }
restored-by-user = Restored by { $user }
changed-by-user = Changed by { $user }
name-from-old-to-new = { $name }: from { $old } to { $new }
revert-to-before-this = Revert to before this
configure-part = Configure: { $part }
go-to-the-overview = Go to the overview
go-to-name = Go to { $name }
create-in-name = Create in { $name }
calendar-of-name = Calendar of { $name }
save-this-view-more = Save this view…
configure-this-page = Configure this page
light = Light
dark = Dark
appearance = Appearance
language-name = Language: { $name }
type-command = Type a command, or words of a record
views = Views
calendar = Calendar
remove-the-view-label = Remove the view { $label }
edit-again = Edit again
not-saved-error = Not saved: { $error }
take-it-back = Take it back
record-deleted = Record deleted
record-changed = Record changed
the-change-was-taken-back = The change was taken back
purge = Purge
restore = Restore
new-record = New record
back = Back
forward = Forward
create = Create
open = Open
save-the-file = Save the file

## The window around the grid

finishing-before-the-window-closes = Finishing before the window closes
save-your-changes-before-closing = Save your changes before closing?
save-and-close = Save and close
discard-changes = Discard changes
drop-to-open = Drop to open
it-is-added-to-list = It is added to the list of tables.
your-roles-let-you-list-none = Your roles let you list none.
drop-file-here = Drop a file here, or name one when you start: quadrille flights.parquet
no-table-is-open = No table is open
open-a-file-more = Open a file…
try-the-demo = Try the demo
cannot-list-this-folder-error = Cannot list this folder: { $error }
recent = Recent
file-folder-of-parts-or-glob = A file, a folder of parts, or a glob
in-this-folder = In this folder
as-the-system = As the system
compact-rows = Compact rows
normal-rows = Normal rows
roomy-rows = Roomy rows
zoom-in = Zoom in
zoom-out = Zoom out
actual-size = Actual size
now-percent = now { $percent }%
guess = Guess
guess-guess = Guess: { $guess }
type-of-name = Type of { $name }
how-name-is-read = How { $name } is read
save-or-undo-your-changes-before = Save or undo your changes before the file is read again.
read-again = Read again
a-cell-is-being-typed = a cell is being typed
failed = failed
read-as = Read as
change = Change…
and-count-more = And { $count } more
review = Review…
opening-name = Opening { $name }
could-not-open-name = Could not open { $name }
change-how-it-is-read = Change how it is read…
restore-your-unsaved-changes = Restore your unsaved changes?
quadrille-last-stopped-before-your-changes = Quadrille last stopped before your changes to { $name } were saved. The file itself is as it was.
restore-them = Restore them
not-now = Not now
discard-them = Discard them
sign-in-to-quadrille = Sign in to Quadrille
user-name = User name
password = Password
sign-in = Sign in
sign-in-with-the-browser = Sign in with the browser
waiting-for-the-browser = Waiting for the browser…
your-work-is-kept-for-when = Your work is kept for when you sign in as { $user } again.
name-rows-changed-by-others = { $name }: { $rows } changed by others
search-all = Search all
tables = Tables
team = Team
open-more = Open…
sign-out = Sign out
you-have-changes = You have changes that are not sent. Sign in to keep them, or close again to lose them.
