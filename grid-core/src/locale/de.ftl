# German, translated by a model.

## Nouns with their counts

count-row = { $shown } { $count ->
    [one] Zeile
   *[other] Zeilen
}
count-cell = { $shown } { $count ->
    [one] Zelle
   *[other] Zellen
}
count-column = { $shown } { $count ->
    [one] Spalte
   *[other] Spalten
}
count-value = { $shown } { $count ->
    [one] Wert
   *[other] Werte
}
count-change = { $shown } { $count ->
    [one] Änderung
   *[other] Änderungen
}
count-changed-cell = { $shown } { $count ->
    [one] geänderte Zelle
   *[other] geänderte Zellen
}
count-new-row = { $shown } { $count ->
    [one] neue Zeile
   *[other] neue Zeilen
}
count-deleted-row = { $shown } { $count ->
    [one] gelöschte Zeile
   *[other] gelöschte Zeilen
}
count-more-row = { $shown } { $count ->
    [one] weitere Zeile
   *[other] weitere Zeilen
}
count-more-column = { $shown } { $count ->
    [one] weitere Spalte
   *[other] weitere Spalten
}
count-record = { $shown } { $count ->
    [one] Datensatz
   *[other] Datensätze
}
count-character = { $shown } { $count ->
    [one] Zeichen
   *[other] Zeichen
}
count-byte = { $shown } { $count ->
    [one] Byte
   *[other] Bytes
}
count-item = { $shown } { $count ->
    [one] Eintrag
   *[other] Einträge
}
count-fetched-row = { $shown } { $count ->
    [one] abgerufene Zeile
   *[other] abgerufene Zeilen
}

## Date presets, by their AG Grid names

period-today = heute
period-yesterday = gestern
period-tomorrow = morgen
period-thisWeek = diese Woche
period-lastWeek = letzte Woche
period-nextWeek = nächste Woche
period-thisMonth = dieser Monat
period-lastMonth = letzter Monat
period-nextMonth = nächster Monat
period-thisQuarter = dieses Quartal
period-lastQuarter = letztes Quartal
period-nextQuarter = nächstes Quartal
period-thisYear = dieses Jahr
period-lastYear = letztes Jahr
period-nextYear = nächstes Jahr
period-yearToDate = seit Jahresbeginn
period-last7Days = letzte 7 Tage
period-last30Days = letzte 30 Tage
period-last90Days = letzte 90 Tage
period-last6Months = letzte 6 Monate
period-last12Months = letzte 12 Monate
period-last24Months = letzte 24 Monate

## Field rules, forms and the team

is-inside-value = steckt in einem Wert, der kein Objekt ist
there-is-no-such-record = diesen Datensatz gibt es nicht. Wurde er gelöscht?
must-have-a-value = muss einen Wert haben
must-have-at-least-amount = muss mindestens { $amount } haben
must-have-at-most-amount = darf höchstens { $amount } haben
must-be-a-list = muss eine Liste sein
has-mistake-in-item-number = hat einen Fehler in Eintrag { $number }: { $name } { $why }
must-be-a-number = muss eine Zahl sein
must-be-date-such-as-2024 = muss ein Datum wie 2024-03-20 sein
must-be-json = muss JSON sein
must-be-an-email-address = muss eine E-Mail-Adresse sein
must-be-one-of-choices = muss eines von { $choices } sein
must-be-at-least-bound = muss mindestens { $bound } sein
must-be-at-most-bound = darf höchstens { $bound } sein
must-match-pattern = muss zu { $pattern } passen
must-be-unique = muss eindeutig sein, aber eine andere Zeile hat denselben Wert
refers-to-no-row-of-resource = verweist auf keine Zeile von { $resource }
rows-of-resource-refer-to-it = Zeilen von { $resource } verweisen darauf. Löschen oder ändern Sie diese zuerst
your-roles-do-not-allow-action = Ihre Rollen erlauben { $action } auf { $resource } nicht
the-source-has-failed = die Quelle hat versagt
the-source-has-refused-the-change = die Quelle hat die Änderung abgelehnt
name-or-password-is-wrong = der Name oder das Passwort ist falsch
sign-in-has-ended = die Anmeldung ist abgelaufen. Melden Sie sich erneut an
someone-else-has-restored-or-purged = jemand anderes hat diese Zeilen wiederhergestellt oder endgültig gelöscht
there-is-no-row-key = es gibt keine Zeile { $key }. Hat jemand sie gelöscht?
user-is-editing-this-record = { $user } bearbeitet diesen Datensatz
row-that-you-have-deleted = eine von Ihnen gelöschte Zeile muss jemand anderes endgültig löschen
that-change-can-no-longer = diese Änderung lässt sich nicht mehr rückgängig machen
that-would-put-row-where = damit läge eine Zeile außerhalb der Reichweite Ihrer Rollen
your-roles-do-not-allow-setting = Ihre Rollen erlauben nicht, { $column } zu setzen
your-roles-do-not-allow = Ihre Rollen erlauben das für einige dieser Zeilen nicht
other-rows-refer-to-it = andere Zeilen verweisen darauf und ließen sich nicht mit wiederherstellen. Löschen oder ändern Sie diese zuerst
someone-else-has-changed-these-rows = jemand anderes hat diese Zeilen inzwischen geändert, daher geschah nichts
someone-else-has-signed-in = jemand anderes hat sich angemeldet

## Documents and errors

key-is-matched-exactly = Die Datenbank kann Texte in anderer Schreibung für dasselbe { $column } halten, eine Formel vergleicht sie aber genau
lookup-has-repeats = Einige Werte von { $column } kommen in mehreren Zeilen von { $table } vor; lookup nimmt den ersten Treffer
no-changes = keine Änderungen
column-column-why = Spalte { $column } { $why }
too-many-sign-ins-have-failed = zu viele Anmeldungen sind fehlgeschlagen. Versuchen Sie es in { $seconds } s erneut

## Months and weekdays

month-january = Januar
month-february = Februar
month-march = März
month-april = April
month-may = Mai
month-june = Juni
month-july = Juli
month-august = August
month-september = September
month-october = Oktober
month-november = November
month-december = Dezember
weekday-mo = Mo
weekday-tu = Di
weekday-we = Mi
weekday-th = Do
weekday-fr = Fr
weekday-sa = Sa
weekday-su = So

## The view: filters, edits and ranges

total = Gesamt
changed = Geändert:
added = Hinzugefügt:
deleted = Gelöscht:
rows-were-about-to-change = die Zeilen änderten sich gerade, daher geschah nichts. Versuchen Sie es erneut
cursors-row-has-moved-away = die Zeile des Cursors hat sich verschoben, daher geschah nichts. Wählen Sie eine Zelle
cleared = Geleert:
rows-are-not-sorted-by-order = die Zeilen sind nicht nach einer Ordnungsspalte sortiert
that-is-past-limit-of-most = das übersteigt die Grenze von { $most } auf einmal. Filtern Sie, und markieren Sie alle Treffer
clipboard-has-rows = die Zwischenablage hat { $rows }, die Tabelle zeigt ab hier aber { $there }. Nichts wurde eingefügt
this-table-cannot-be-changed = diese Tabelle kann nicht geändert werden
restored-changes-to = Änderungen wiederhergestellt an
saved = Gespeichert:
exported-to = Exportiert nach
reverted = Zurückgesetzt:
undid-a-change-to = Änderung rückgängig gemacht an
redid-a-change-to = Änderung wiederholt an
no-cell-in-this-range = keine Zelle in diesem Bereich kann geändert werden
name-cannot-be-changed = { $name } kann nicht geändert werden
cut-from = Ausgeschnitten aus
copied-cells = Kopiert: { $cells }
pasted-into = Eingefügt in
added-rows = hinzugefügt: { $rows }
groups-row-cannot-be-filled-from = aus einer Gruppenzeile kann nicht ausgefüllt werden
filled = Ausgefüllt:
row-can-be-moved-only-among = eine Zeile lässt sich nur in ihrer eigenen Gruppe verschieben
reordered = Umgeordnet:
missing = (fehlt)
empty = (leer)
spaces = (Leerzeichen)
is-any-of = ist eines von
equals = gleich
is = ist
does-not-equal = ungleich
is-not = ist nicht
less-than = kleiner als
before = vor
at-most = höchstens
on-or-before = spätestens
greater-than = größer als
after = nach
at-least = mindestens
on-or-after = frühestens
between = zwischen
contains = enthält
starts-with = beginnt mit
ends-with = endet mit
does-not-contain = enthält nicht
is-blank = ist leer
is-not-blank = ist nicht leer
is-any-of-count-values = ist einer von { $count } Werten
is-values = ist { $values }
or = oder
between-first-and-second = zwischen { $first } und { $second }
date-preset-is-written-as-dates = ein vorgegebener Zeitraum wird mit seinen heutigen Daten geschrieben
it-leaves-out-rule = { $rule } wird ausgelassen
n-more = { $count } weitere
and = und
a-filter-from-the-query-panel = ein Filter aus dem Abfragebereich
row-has-moved-away = die Zeile hat sich verschoben; wählen Sie eine Zelle, um fortzufahren
range-has-cells = der Bereich hat { $cells }, mehr als die Grenze von { $most }. Teilen Sie ihn auf, oder exportieren Sie ihn
someone-else-has-moved-these-rows = jemand anderes hat diese Zeilen verschoben, daher geschah nichts. Prüfen Sie sie erneut
low-up-to-high = { $low } bis unter { $high }

## The grid widget

rows-ticked = { $rows } markiert
tick-all-that-match = Alle Treffer markieren
untick-all = Markierung aufheben
bar = Balken
line = Linie
scatter = Punkte
kind-of-chart = Diagrammtyp
not-drawn-what = Nicht gezeichnet: { $what }.
close-the-chart = Diagramm schließen
select-range-with-numbers = Wählen Sie einen Bereich mit Zahlen, oder gruppieren Sie die Zeilen und fügen Sie eine Spalte zu den Werten hinzu.
could-not-draw-the-chart = Das Diagramm ließ sich nicht zeichnen
nothing-to-chart = Nichts zu zeichnen
kind-chart-of-names-by-other = Diagramm ({ $kind }) von { $names } nach { $other }, { $rows }
kind-chart-of-names-rows = Diagramm ({ $kind }) von { $names }, { $rows }
columns = Spalten
find-a-column = Spalte suchen
no-column-matches = Keine Spalte passt
type-a-columns-name = Spaltennamen eingeben
group-by = Gruppieren nach
pivot-on = Pivotieren nach
values = Werte
add-to-zone = Zu { $zone } hinzufügen
drop-a-column-here = Spalte hier ablegen
remove-name-from-zone = { $name } aus { $zone } entfernen
function-of-value = Funktion von { $value }
save-changes = { $changes } speichern
pages-of-rows-rows = Seiten mit { $rows } Zeilen
delete-the-ticked-rows = Markierte Zeilen löschen
delete-these-rows = Diese Zeilen löschen
unpin-row = Zeile lösen
undo = Rückgängig
redo = Wiederholen
save = Speichern
save-as-more = Speichern unter…
export = Exportieren
unsaved-changes-more = Ungespeicherte Änderungen…
refresh = Aktualisieren
open-the-record = Datensatz öffnen
new-row = Neue Zeile
edit-row-more = Zeile bearbeiten…
delete-row = Zeile löschen
set-column-in-all-that-match = Spalte in allen Treffern setzen…
delete-all-that-match = Alle Treffer löschen
cut = Ausschneiden
copy = Kopieren
copy-with-headings = Mit Spaltenköpfen kopieren
paste = Einfügen
fill-down = Nach unten ausfüllen
fill-right = Nach rechts ausfüllen
move-row-up = Zeile nach oben
move-row-down = Zeile nach unten
select-all-cells = Alle Zellen auswählen
select-the-column = Spalte auswählen
tick-or-untick-the-rows = Zeilen markieren oder nicht
tick-all-that-match-or-none = Alle Treffer markieren, oder keine
edit-ticked = Markierte bearbeiten…
delete-ticked = Markierte löschen
export-ticked = Markierte exportieren…
show-or-hide-the-detail = Details ein- oder ausblenden
pin-row-to-the-top = Zeile oben fixieren
pin-row-to-the-bottom = Zeile unten fixieren
search = Suchen
go-to-row-more = Gehe zu Zeile…
filter-builder-more = Filtereditor…
column-panel = Spaltenbereich
histograms = Histogramme
filter-row = Filterzeile
query-panel = Abfragebereich
chart = Diagramm
pages-that-fit-the-window = Seiten passend zum Fenster
endless-scrolling = Endlos scrollen
show-as-a-list = Als Liste zeigen
show-as-a-tree-more = Als Baum zeigen…
fit-all-columns-to-their-content = Alle Spalten an Inhalt anpassen
reset-columns-sort-filters-and-groups = Ansicht zurücksetzen
keys = Tasten
unsaved-changes = Ungespeicherte Änderungen
these-are-first-to-last = Dies sind { $first } bis { $last }
row = Zeile
column = Spalte
old = Alt
new = Neu
close = Schließen
later-ones = Spätere
earlier-ones = Frühere
new-row-label = (neue Zeile)
deleted-row = (gelöschte Zeile)
row-row-what-old-to-new = Zeile { $row }, { $what }: { $old } zu { $new }
revert = Zurücksetzen
revert-row-row-what = Zeile { $row }, { $what } zurücksetzen
export-the-ticked-rows = Markierte Zeilen exportieren
export-to-file = In Datei exportieren
export-this-view = Diese Ansicht exportieren
save-as = Speichern unter
save-to-file = In Datei speichern
file = Datei
the-files-path = Pfad der Datei
file-of-this-name-is-already = Eine Datei dieses Namens gibt es schon.
replace-it = Ersetzen
cancel = Abbrechen
format = Format
rows-themselves = Die Zeilen selbst, nicht ihre Gruppen
filter-builder = Filtereditor
finish-or-remove-each-condition-first = Vervollständigen oder entfernen Sie zuerst jede Bedingung.
apply = Anwenden
all-of-these-and = Alle (UND)
any-of-these-or = Eine davon (ODER)
join = Verknüpfung
plus-condition = + Bedingung
add-a-condition = Bedingung hinzufügen
plus-group = + Gruppe
add-a-group = Gruppe hinzufügen
remove = Entfernen
choose = Auswählen…
done = Fertig
new-value = Neuer Wert
add-row = Zeile hinzufügen
edit-row = Zeile bearbeiten
change-row = Zeile ändern
set-a-column-in-rows = Eine Spalte setzen für { $rows }
all-the-rows-that-match = alle Treffer
set = Setzen
empty-box-is-missing-value = Ein leeres Feld ist ein fehlender Wert.
put-under-a-header = Unter eine Überschrift stellen
header = Überschrift
columns-with-same-header-stand-together = Spalten mit derselben Überschrift stehen gemeinsam darunter.
go-to-row = Gehe zu Zeile
row-number = Zeilennummer
go = Los
a-number-from-1-to-last = Eine Zahl von 1 bis { $last }.
show-as-a-tree = Als Baum zeigen
each-rows-id = Kennung der Zeile
its-parents-id = Kennung der Elternzeile
row-whose-parent-is-missing-stands = Eine Zeile ohne Elternzeile steht auf oberster Ebene.
show-the-tree = Baum zeigen
previous-month = Voriger Monat
next-month = Nächster Monat
edit-name = { $name } bearbeiten
change-this-filter = Diesen Filter ändern
remove-the-filter-on-name = Filter auf { $name } entfernen
builder = Editor…
clear = Leeren
operator = Operator
such-as-example = etwa { $example }
in-seconds = in Sekunden
value = Wert
from = Von
to = Bis
remove-filter = Filter entfernen
remove-condition = Bedingung entfernen
no-filter-type-one-here = Kein Filter. Geben Sie hier einen ein.
filter-as-language = Filter als { $language }
approximate-change = Ungefähr: { $change }
standard-form-cannot-say-this = Die Standardform kann das nicht ausdrücken, daher steht es in Quadrilles exakter Form.
search-values = Werte suchen
no-value-matches = Kein Wert passt
loading = Wird geladen…
tick-these = Diese markieren
tick-none = Keine markieren
more-are-not-listed = { $count } weitere sind nicht aufgeführt
dismiss = Schließen
move-by-a-cell = Um eine Zelle bewegen
arrows-tab-enter = Pfeile, Tab, Eingabe
move-by-a-page = Um eine Seite bewegen
page-up-page-down = Bild auf, Bild ab
start-or-end-of-the-row = Anfang oder Ende der Zeile
first-or-last-cell = Erste oder letzte Zelle
to-the-edge = Bis zum Rand
ctrl-plus-arrows = Ctrl+Pfeile
extend-the-range = Bereich erweitern
shift-with-those = Dazu Umschalt
open-or-close-a-group = Gruppe öffnen oder schließen
space = Leertaste
the-columns-menu = Menü der Spalte
the-cells-menu = Menü der Zelle
to-the-controls-and-back = Zu den Bedienelementen und zurück
replace-the-cell = Zelle ersetzen
type = Tippen
edit-the-cell = Zelle bearbeiten
commit-and-move = Übernehmen und weiter
enter-tab = Eingabe, Tab
start-a-new-line = Neue Zeile beginnen
step-a-value-or-choose-one = Wert ändern oder wählen
up-down-after-f2 = Auf, Ab nach F2
switch-a-checkbox = Kästchen umschalten
clear-the-range = Bereich leeren
delete = Löschen
search-all-tables-and-commands = Alle Tabellen und Befehle durchsuchen
back-and-forward = Zurück und vor
open-a-file = Datei öffnen
zoom-in-out-and-back = Vergrößern, verkleinern, zurück
moving = Bewegen
in-the-cells = In den Zellen
editing = Bearbeiten
anywhere = Überall
shown-of-rows = { $shown } von { $rows }
sum = Summe
average = Mittelwert
count = Anzahl
first-page = Erste Seite
previous-page = Vorige Seite
next-page = Nächste Seite
last-page = Letzte Seite
page = Seite
of = von
stop = Anhalten
writing-done = Schreiben… { $done } %
working-done = In Arbeit… { $done } %
working = In Arbeit…
this-is-not-of-columns-type = Dies hat nicht den Typ der Spalte und gilt in Filtern, Sortierungen und Summen als fehlend.
name-in-row-number = { $name } in Zeile { $number }
pinned = fixiert
children-of-text = Unterzeilen von { $text }
detail = Details
could-not-show-these-rows = Diese Zeilen lassen sich nicht anzeigen
try-again = Erneut versuchen
no-row-refers-to-this-record = Keine Zeile verweist auf diesen Datensatz
this-table-has-no-rows = Diese Tabelle hat keine Zeilen
no-rows-match = Keine Zeile passt
loosen-filter = Lockern Sie einen Filter, oder suchen Sie nach etwas anderem.
clear-filters = Filter löschen
pivot-has-nothing-to-sum-up = Die Pivot-Tabelle hat nichts zusammenzufassen
add-a-column-to-values = Fügen Sie eine Spalte zu den Werten hinzu.
every-column-is-hidden = Alle Spalten sind ausgeblendet
tick-one-in-the-column-panel = Wählen Sie eine im Spaltenbereich.
filter-row-name = Filterzeile: { $name }
this-column-does-not-offer-that = diese Spalte bietet das nicht an
text-that-it-contains = Enthaltener Text, oder =Text, oder !=Text
value-or-such-as-5-5 = Ein Wert, oder etwa >5, <=5, !=5, 1..5
all-rows-that-match = Alle passenden Zeilen
unpin-this-row = Diese Zeile lösen
row-place = Zeile { $place }
detail-of-row-number = Details der Zeile { $number }
move-row-number = Zeile { $number } verschieben
headings = Spaltenköpfe
resize-name = Breite von { $name } ändern
filter-name = { $name } filtern
menu-of-name = Menü von { $name }
sort-ascending = Aufsteigend sortieren
sort-descending = Absteigend sortieren
then-sort-by-this = Danach hiernach sortieren
turn-this-key-round = Diesen Schlüssel umkehren
do-not-sort = Nicht sortieren
filter = Filtern…
pin-left = Links fixieren
pin-right = Rechts fixieren
unpin = Lösen
move-left = Nach links
move-right = Nach rechts
wider = Breiter
narrower = Schmaler
fit-to-content = An Inhalt anpassen
fill-the-free-width = Freie Breite füllen
put-under-a-header-more = Unter eine Überschrift stellen…
take-out-of-its-header = Aus der Überschrift nehmen
group-by-this-column = Nach dieser Spalte gruppieren
pivot-on-this-column = Nach dieser Spalte pivotieren
add-to-the-values = Zu den Werten hinzufügen
order-rows-by-dragging = Zeilen durch Ziehen ordnen
stop-ordering-by-dragging = Nicht mehr durch Ziehen ordnen
hide = Ausblenden
remove-from-the-values = Aus den Werten entfernen
ungroup = Gruppierung aufheben
scroll-rows = Zeilen scrollen
scroll-columns = Spalten scrollen
fill-handle = Ausfüllkästchen
pinned-row = Fixierte Zeile
total-row = Summenzeile
unsaved = ungespeichert
search-text-columns = Textspalten durchsuchen
plus-filter = + Filter
view = Ansicht
more = Mehr
null = leer
boolean = Wahrheitswert
integer = Ganzzahl
number = Zahl
decimal = Dezimalzahl
text = Text
date = Datum
time-inline = Uhrzeit
timestamp = Zeitstempel
duration = Dauer
nested = verschachtelt
binary = binär
unknown = unbekannt
encoding = Kodierung
delimiter = Trennzeichen
header-row = Kopfzeile
units-rows = Einheitenzeilen
footer-rows = Fußzeilen
extra-fields = überzählige Felder
decimal-mark = Dezimalzeichen
date-order = Datumsfolge
sheet = Blatt

## Calculated columns, periods and buckets

quarter-of-year = Q{ $quarter } { $year }
week-of-year = KW { $week }, { $year }
unit-year = Jahr
unit-quarter = Quartal
unit-month = Monat
unit-week = Woche
unit-day = Tag
unit-hour = Stunde
each-value = jeder Wert
grouping-of-name = Gruppierung von { $name }
group-by-year = Nach Jahr gruppieren
group-by-quarter = Nach Quartal gruppieren
group-by-month = Nach Monat gruppieren
group-by-week = Nach Woche gruppieren
group-by-day = Nach Tag gruppieren
group-into-buckets-more = In Klassen gruppieren…
group-into-buckets = In Klassen gruppieren
width-of-a-bucket = Breite einer Klasse
a-number-above-zero = Eine Zahl über null, etwa 10
add-column-more = Spalte hinzufügen…
add-a-column = Eine Spalte hinzufügen
add-the-column = Spalte hinzufügen
new-column = Neue Spalte
column-name = Name
the-column-needs-a-name = die Spalte braucht einen Namen
formula = Formel
formula-of-name = Formel von { $name }
edit-the-formula-more = Formel bearbeiten…
remove-the-column = Spalte entfernen
type-a-name-to-complete-it = Spalte oder Funktion anfangen und mit Tab wählen. Text steht in 'einfachen Anführungszeichen'.
the-first-rows-appear-here = Die ersten Zeilen erscheinen hier beim Tippen.
a-table = Tabelle
a-function = Funktion
look-up-from-another-table-more = In anderer Tabelle nachschlagen…
look-up-from-another-table = In anderer Tabelle nachschlagen
other-table = Andere Tabelle
match-this-column = Diese Spalte abgleichen
with-its-column = Mit deren Spalte
bring-its-column = Deren Spalte holen
columns-of-name = Spalten von { $name }

## What each function of a formula gives

function-if = Der zweite Wert, wenn die Bedingung gilt, sonst der dritte.
function-coalesce = Der erste Wert, der nicht fehlt.
function-nullif = Der Wert, oder nichts, wenn er dem anderen gleicht.
function-least = Der kleinste der Werte.
function-greatest = Der größte der Werte.
function-abs = Die Zahl ohne Vorzeichen.
function-sign = -1, 0 oder 1, je nach Vorzeichen.
function-round = Die Zahl, auf so viele Nachkommastellen gerundet.
function-floor = Die abgerundete Zahl.
function-ceil = Die aufgerundete Zahl.
function-sqrt = Die Quadratwurzel.
function-power = Die Zahl hoch Exponent.
function-exp = e hoch die Zahl.
function-ln = Der natürliche Logarithmus.
function-log10 = Der Zehnerlogarithmus.
function-bucket = Die Zahl, auf ein Vielfaches der Breite abgerundet.
function-lower = Der Text in Kleinbuchstaben.
function-upper = Der Text in Großbuchstaben.
function-initcap = Der Text mit großem Anfangsbuchstaben in jedem Wort.
function-trim = Der Text ohne Leerzeichen oder diese Zeichen an beiden Enden.
function-ltrim = Der Text ohne Leerzeichen oder diese Zeichen am Anfang.
function-rtrim = Der Text ohne Leerzeichen oder diese Zeichen am Ende.
function-length = Die Anzahl der Zeichen.
function-substr = Der Teil des Textes ab einer Stelle, gezählt ab 1.
function-left = Die ersten Zeichen des Textes.
function-right = Die letzten Zeichen des Textes.
function-replace = Der Text, in dem jeder alte Teil durch den neuen ersetzt ist.
function-split_part = Der n-te Teil des Textes, an jedem Trennzeichen geteilt.
function-strpos = Die Stelle des Teils, ab 1, oder 0, wenn er fehlt.
function-concat = Die Werte als ein Text. Fehlende werden übergangen.
function-lpad = Der Text, links auf diese Länge aufgefüllt.
function-rpad = Der Text, rechts auf diese Länge aufgefüllt.
function-regexp_matches = Ob der reguläre Ausdruck passt.
function-regexp_extract = Der erste Treffer oder eine seiner Gruppen.
function-regexp_replace = Der Text, in dem jeder Treffer ersetzt ist.
function-year = Das Jahr des Datums.
function-quarter = Das Quartal, von 1 bis 4.
function-month = Der Monat, von 1 bis 12.
function-week = Die ISO-Kalenderwoche, von 1 bis 53.
function-day = Der Tag des Monats.
function-isodow = Der Wochentag, von 1 (Montag) bis 7 (Sonntag).
function-hour = Die Stunde, von 0 bis 23.
function-minute = Die Minute, von 0 bis 59.
function-date_trunc = Der Beginn des Zeitraums: 'year', 'quarter', 'month', 'week', 'day' oder 'hour'.
function-date_diff = Die Anzahl der Einheiten, etwa 'day', vom Anfang bis zum Ende.
function-make_date = Das Datum aus Jahr, Monat und Tag.
function-strftime = Das Datum als Text, in einem Format wie '%d.%m.%Y'.
function-strptime = Der Zeitpunkt aus dem Text, in einem Format wie '%d.%m.%Y'.
function-today = Das heutige Datum.
function-cast = Der Wert als anderer Typ, oder nichts, wenn das nicht geht.
function-lookup = Die Spalte der ersten Zeile, deren Schlüssel dem Wert gleicht.
function-count = Die Anzahl der Zeilen der Tabelle, die auf diese verweisen.
function-sum = Die Summe über die Zeilen, die auf diese verweisen.
function-avg = Der Mittelwert über die Zeilen, die auf diese verweisen.
function-min = Der kleinste Wert der Zeilen, die auf diese verweisen.
function-max = Der größte Wert der Zeilen, die auf diese verweisen.

## The admin pages

activity = Aktivität
trash = Papierkorb
overview = Übersicht
list = Liste
record = Datensatz
form = Formular
configure = Einrichten
reset-this-part = Diesen Teil zurücksetzen
click-part-of-page-to-change = Klicken Sie auf einen Teil der Seite, um ihn zu ändern.
show-name = { $name } zeigen
label-of-name = Beschriftung von { $name }
move-name-up = { $name } nach oben
move-name-down = { $name } nach unten
saved-views-and-arrangements-cannot = die gespeicherten Ansichten und Anordnungen sind nicht lesbar ({ $why }), daher werden neue nicht behalten
hh-mm = hh:mm
none = (keine Angabe)
a-path-or-a-url = Ein Pfad oder eine URL
add-a-tag = Schlagwort hinzufügen
yyyy-mm-dd = JJJJ-MM-TT
pick-a-day-for-name = Tag für { $name } wählen
remove-name = { $name } entfernen
remove-item-number = Eintrag { $number } entfernen
move-item-number-down = Eintrag { $number } nach unten
move-item-number-up = Eintrag { $number } nach oben
add-an-item = Eintrag hinzufügen
value-not-found = { $value } (nicht gefunden)
add = Hinzufügen…
search-the-records = Datensätze durchsuchen
show-more = Mehr zeigen
nothing-matches = Keine Treffer
create-text = { $text } anlegen…
there-is-no-such-file = Diese Datei gibt es nicht
name-cannot-be-shown-error = { $name } lässt sich nicht anzeigen: { $error }
yes = Ja
no = Nein
time = Zeit
user = Benutzer
action = Aktion
resource = Ressource
field = Feld
confirmed = Bestätigt
server-does-not-answer = Der Server antwortet nicht. Bis dahin kann die Anzeige veraltet sein.
leave-without-saving = Ohne Speichern verlassen?
what-you-have-typed = Ihre Eingaben in diesem Formular gehen verloren.
keep-editing = Weiter bearbeiten
discard-it = Verwerfen
save-this-view = Diese Ansicht speichern
name-of-the-view = Name der Ansicht
it-keeps-filters = Sie behält Filter, Sortierung, Gruppen und Spalten.
save-the-view = Ansicht speichern
day = Tag
week = Woche
month = Monat
earlier = Früher
later = Später
go-to-today = Zu heute
filtered-as-the-list-is = Gefiltert wie die Liste
create-on-date = Am { $date } anlegen
new-record-in-name = Neuer Datensatz in { $name }
other = Sonstiges
next-step = Nächster Schritt
previous-step = Voriger Schritt
saving = Wird gespeichert…
all-changes-are-saved = Alle Änderungen sind gespeichert
create-and-pick-it = Anlegen und wählen
do-not-create-it = Nicht anlegen
could-not-show-this-page = Diese Seite lässt sich nicht anzeigen
most-common-name = Am häufigsten: { $name }
delete-this-record = Diesen Datensatz löschen?
database-may-delete-or-change-rows = Die Datenbank kann die Zeilen, die darauf verweisen, löschen oder ändern, und Rückgängig holt sie nicht zurück:
delete-it = Ja, löschen
edit = Bearbeiten
clone = Duplizieren
history = Verlauf
next-record = Nächster Datensatz
previous-record = Voriger Datensatz
resource-by-field = { $resource }, nach { $field }
no-change-has-been-recorded = Es ist keine Änderung verzeichnet.
created-by-user = Angelegt von { $user }
deleted-by-user = Gelöscht von { $user }
restored-by-user = Wiederhergestellt von { $user }
changed-by-user = Geändert von { $user }
name-from-old-to-new = { $name }: von { $old } zu { $new }
revert-to-before-this = Auf den Stand davor zurücksetzen
configure-part = Einrichten: { $part }
go-to-the-overview = Zur Übersicht
go-to-name = Zu { $name }
create-in-name = In { $name } anlegen
calendar-of-name = Kalender von { $name }
save-this-view-more = Diese Ansicht speichern…
configure-this-page = Diese Seite einrichten
light = Hell
dark = Dunkel
appearance = Darstellung
language-name = Sprache: { $name }
type-command = Befehl oder Wörter eines Datensatzes eingeben
views = Ansichten
calendar = Kalender
remove-the-view-label = Ansicht { $label } entfernen
edit-again = Erneut bearbeiten
not-saved-error = Nicht gespeichert: { $error }
take-it-back = Zurücknehmen
record-deleted = Datensatz gelöscht
record-changed = Datensatz geändert
the-change-was-taken-back = Die Änderung wurde zurückgenommen
purge = Endgültig löschen
restore = Wiederherstellen
new-record = Neuer Datensatz
back = Zurück
forward = Vor
create = Anlegen
open = Öffnen
save-the-file = Datei speichern

## The window around the grid

finishing-before-the-window-closes = Vor dem Schließen wird abgeschlossen
save-your-changes-before-closing = Änderungen vor dem Schließen speichern?
save-and-close = Speichern und schließen
discard-changes = Änderungen verwerfen
drop-to-open = Zum Öffnen ablegen
it-is-added-to-list = Sie kommt in die Liste der Tabellen.
your-roles-let-you-list-none = Ihre Rollen erlauben keine Liste.
drop-file-here = Legen Sie hier eine Datei ab, oder nennen Sie eine beim Start: quadrille flights.parquet
no-table-is-open = Keine Tabelle ist geöffnet
open-a-file-more = Datei öffnen…
try-the-demo = Demo ausprobieren
cannot-list-this-folder-error = Dieser Ordner lässt sich nicht auflisten: { $error }
recent = Zuletzt
file-folder-of-parts-or-glob = Eine Datei, ein Ordner oder ein Muster
in-this-folder = In diesem Ordner
as-the-system = Wie das System
compact-rows = Kompakte Zeilen
normal-rows = Normale Zeilen
roomy-rows = Hohe Zeilen
zoom-in = Vergrößern
zoom-out = Verkleinern
actual-size = Originalgröße
now-percent = jetzt { $percent } %
guess = Erraten
guess-guess = Erraten: { $guess }
type-of-name = Typ von { $name }
how-name-is-read = Wie { $name } gelesen wird
save-or-undo-your-changes-before = Speichern oder verwerfen Sie Ihre Änderungen, bevor die Datei neu gelesen wird.
read-again = Neu lesen
a-cell-is-being-typed = eine Zelle wird gerade bearbeitet
failed = Fehler
read-as = Gelesen als
change = Ändern…
and-count-more = Und { $count } weitere
review = Prüfen…
opening-name = { $name } wird geöffnet
could-not-open-name = { $name } ließ sich nicht öffnen
change-how-it-is-read = Einlesen ändern…
restore-your-unsaved-changes = Ungespeicherte Änderungen wiederherstellen?
quadrille-last-stopped-before-your-changes = Quadrille wurde beendet, bevor Ihre Änderungen an { $name } gespeichert waren. Die Datei selbst ist unverändert.
restore-them = Wiederherstellen
not-now = Nicht jetzt
discard-them = Verwerfen
sign-in-to-quadrille = Bei Quadrille anmelden
user-name = Benutzername
password = Passwort
sign-in = Anmelden
sign-in-with-the-browser = Im Browser anmelden
waiting-for-the-browser = Warten auf den Browser…
your-work-is-kept-for-when = Ihre Arbeit bleibt erhalten, bis Sie sich wieder als { $user } anmelden.
name-rows-changed-by-others = { $name }: { $rows } von anderen geändert
search-all = Alles suchen
tables = Tabellen
team = Team
open-more = Öffnen…
sign-out = Abmelden
you-have-changes = Einige Änderungen sind nicht gesendet. Melden Sie sich an, um sie zu behalten, oder schließen Sie erneut, um sie zu verwerfen.
