# French, translated by a model.

## Nouns with their counts

count-row = { $shown } { $count ->
    [one] ligne
   *[other] lignes
}
count-cell = { $shown } { $count ->
    [one] cellule
   *[other] cellules
}
count-column = { $shown } { $count ->
    [one] colonne
   *[other] colonnes
}
count-value = { $shown } { $count ->
    [one] valeur
   *[other] valeurs
}
count-change = { $shown } { $count ->
    [one] modification
   *[other] modifications
}
count-changed-cell = { $shown } { $count ->
    [one] cellule modifiée
   *[other] cellules modifiées
}
count-new-row = { $shown } { $count ->
    [one] nouvelle ligne
   *[other] nouvelles lignes
}
count-deleted-row = { $shown } { $count ->
    [one] ligne supprimée
   *[other] lignes supprimées
}
count-more-row = { $shown } { $count ->
    [one] autre ligne
   *[other] autres lignes
}
count-more-column = { $shown } { $count ->
    [one] autre colonne
   *[other] autres colonnes
}
count-record = { $shown } { $count ->
    [one] fiche
   *[other] fiches
}
count-character = { $shown } { $count ->
    [one] caractère
   *[other] caractères
}
count-byte = { $shown } { $count ->
    [one] octet
   *[other] octets
}
count-item = { $shown } { $count ->
    [one] élément
   *[other] éléments
}
count-fetched-row = { $shown } { $count ->
    [one] ligne récupérée
   *[other] lignes récupérées
}

## Date presets, by their AG Grid names

period-today = aujourd'hui
period-yesterday = hier
period-tomorrow = demain
period-thisWeek = cette semaine
period-lastWeek = la semaine dernière
period-nextWeek = la semaine prochaine
period-thisMonth = ce mois-ci
period-lastMonth = le mois dernier
period-nextMonth = le mois prochain
period-thisQuarter = ce trimestre
period-lastQuarter = le trimestre dernier
period-nextQuarter = le trimestre prochain
period-thisYear = cette année
period-lastYear = l'année dernière
period-nextYear = l'année prochaine
period-yearToDate = depuis le début de l'année
period-last7Days = les 7 derniers jours
period-last30Days = les 30 derniers jours
period-last90Days = les 90 derniers jours
period-last6Months = les 6 derniers mois
period-last12Months = les 12 derniers mois
period-last24Months = les 24 derniers mois

## Field rules, forms and the team

is-inside-value = se trouve dans une valeur qui n'est pas un objet
there-is-no-such-record = cette fiche n'existe pas. A-t-elle été supprimée ?
must-have-a-value = doit avoir une valeur
must-have-at-least-amount = doit compter au moins { $amount }
must-have-at-most-amount = doit compter au plus { $amount }
must-be-a-list = doit être une liste
has-mistake-in-item-number = a une erreur dans l'élément { $number } : { $name } { $why }
must-be-a-number = doit être un nombre
must-be-date-such-as-2024 = doit être une date comme 2024-03-20
must-be-json = doit être du JSON
must-be-an-email-address = doit être une adresse e-mail
must-be-one-of-choices = doit être parmi { $choices }
must-be-at-least-bound = doit valoir au moins { $bound }
must-be-at-most-bound = doit valoir au plus { $bound }
must-match-pattern = doit correspondre à { $pattern }
must-be-unique = doit être unique, or une autre ligne a la même valeur
refers-to-no-row-of-resource = ne renvoie à aucune ligne de { $resource }
rows-of-resource-refer-to-it = des lignes de { $resource } y renvoient. Supprimez-les ou modifiez-les d’abord
your-roles-do-not-allow-action = vos rôles ne permettent pas { $action } sur { $resource }
the-source-has-failed = la source a échoué
the-source-has-refused-the-change = la source a refusé la modification
name-or-password-is-wrong = le nom ou le mot de passe est incorrect
sign-in-has-ended = la session a pris fin. Reconnectez-vous
someone-else-has-restored-or-purged = quelqu'un d'autre a restauré ou purgé ces lignes
there-is-no-row-key = il n'y a pas de ligne { $key }. Quelqu'un l'a-t-il supprimée ?
user-is-editing-this-record = { $user } modifie cette fiche
row-that-you-have-deleted = une ligne que vous avez supprimée doit être purgée par quelqu'un d'autre
that-change-can-no-longer = cette modification ne peut plus être annulée
that-would-put-row-where = cela mettrait une ligne hors de portée de vos rôles
your-roles-do-not-allow-setting = vos rôles ne permettent pas de modifier { $column }
your-roles-do-not-allow = vos rôles ne le permettent pas sur certaines de ces lignes
other-rows-refer-to-it = d'autres lignes y renvoient, et ne pourraient pas être restaurées avec. Supprimez-les ou modifiez-les d'abord
someone-else-has-changed-these-rows = quelqu'un d'autre a modifié ces lignes depuis, donc rien n'a été fait
someone-else-has-signed-in = quelqu'un d'autre s'est connecté

## Documents and errors

key-is-matched-exactly = La base peut tenir pour le même { $column } des textes de casse différente, mais une formule les compare exactement
lookup-has-repeats = Certaines valeurs de { $column } figurent dans plusieurs lignes de { $table } : lookup prend la première
no-changes = aucune modification
column-column-why = la colonne { $column } { $why }
too-many-sign-ins-have-failed = trop de connexions ont échoué. Réessayez dans { $seconds } s

## Months and weekdays

month-january = janvier
month-february = février
month-march = mars
month-april = avril
month-may = mai
month-june = juin
month-july = juillet
month-august = août
month-september = septembre
month-october = octobre
month-november = novembre
month-december = décembre
weekday-mo = lu
weekday-tu = ma
weekday-we = me
weekday-th = je
weekday-fr = ve
weekday-sa = sa
weekday-su = di

## The view: filters, edits and ranges

total = Total
changed = Modifié :
added = Ajouté :
deleted = Supprimé :
rows-were-about-to-change = les lignes allaient changer : rien n'a été fait. Réessayez
cursors-row-has-moved-away = la ligne du curseur s'est déplacée : rien n'a été fait. Choisissez une cellule
cleared = Effacé :
rows-are-not-sorted-by-order = les lignes ne sont pas triées par une colonne d'ordre
that-is-past-limit-of-most = cela dépasse la limite de { $most } à la fois. Filtrez-les, puis cochez toutes celles qui correspondent
clipboard-has-rows = le presse-papiers contient { $rows }, mais la grille affiche { $there } à partir d'ici. Rien n'a été collé
this-table-cannot-be-changed = cette table n'est pas modifiable
restored-changes-to = Modifications restaurées sur
saved = Enregistré :
exported-to = Exporté vers
reverted = Rétabli :
undid-a-change-to = Modification annulée sur
redid-a-change-to = Modification refaite sur
no-cell-in-this-range = aucune cellule de cette plage n'est modifiable
name-cannot-be-changed = { $name } n'est pas modifiable
cut-from = Coupé dans
copied-cells = Copié : { $cells }
pasted-into = Collé dans
added-rows = ajouté : { $rows }
groups-row-cannot-be-filled-from = la ligne d'un groupe ne peut pas être recopiée
filled = Rempli :
row-can-be-moved-only-among = une ligne ne se déplace que dans son propre groupe
reordered = Réordonné :
missing = (manquant)
empty = (vide)
spaces = (espaces)
is-any-of = est parmi
equals = égal à
is = est
does-not-equal = différent de
is-not = n'est pas
less-than = inférieur à
before = avant
at-most = au plus
on-or-before = au plus tard
greater-than = supérieur à
after = après
at-least = au moins
on-or-after = au plus tôt
between = entre
contains = contient
starts-with = commence par
ends-with = finit par
does-not-contain = ne contient pas
is-blank = est vide
is-not-blank = n'est pas vide
is-any-of-count-values = est parmi { $count } valeurs
is-values = est { $values }
or = ou
between-first-and-second = entre { $first } et { $second }
date-preset-is-written-as-dates = une période prédéfinie est écrite avec ses dates d'aujourd'hui
it-leaves-out-rule = il omet { $rule }
n-more = { $count } de plus
and = et
a-filter-from-the-query-panel = un filtre du panneau de requête
row-has-moved-away = la ligne s'est déplacée ; choisissez une cellule pour continuer
range-has-cells = la plage compte { $cells }, au-delà de la limite de { $most }. Procédez par parties, ou exportez-la
someone-else-has-moved-these-rows = quelqu'un d'autre a déplacé ces lignes : rien n'a été fait. Vérifiez-les
low-up-to-high = de { $low } à { $high }

## The grid widget

rows-ticked = Sélection : { $rows }
tick-all-that-match = Cocher tous les résultats
untick-all = Tout décocher
bar = Barres
line = Courbe
scatter = Nuage de points
kind-of-chart = Type de graphique
not-drawn-what = Non tracé : { $what }.
close-the-chart = Fermer le graphique
select-range-with-numbers = Sélectionnez une plage de nombres, ou groupez les lignes et ajoutez une colonne aux valeurs.
could-not-draw-the-chart = Impossible de tracer le graphique
nothing-to-chart = Rien à tracer
kind-chart-of-names-by-other = Graphique ({ $kind }) de { $names } selon { $other }, { $rows }
kind-chart-of-names-rows = Graphique ({ $kind }) de { $names }, { $rows }
columns = Colonnes
find-a-column = Chercher une colonne
no-column-matches = Aucune colonne ne correspond
type-a-columns-name = Saisissez un nom de colonne
group-by = Grouper par
pivot-on = Croiser sur
values = Valeurs
add-to-zone = Ajouter à { $zone }
drop-a-column-here = Déposez une colonne ici
remove-name-from-zone = Retirer { $name } de { $zone }
function-of-value = Fonction de { $value }
save-changes = Enregistrer { $changes }
pages-of-rows-rows = Pages de { $rows } lignes
delete-the-ticked-rows = Supprimer les lignes cochées
delete-these-rows = Supprimer ces lignes
unpin-row = Détacher la ligne
undo = Annuler l'action
redo = Refaire
save = Enregistrer
save-as-more = Enregistrer sous…
export = Exporter
unsaved-changes-more = Modifications non enregistrées…
refresh = Actualiser
open-the-record = Ouvrir la fiche
new-row = Nouvelle ligne
edit-row-more = Modifier la ligne…
delete-row = Supprimer la ligne
set-column-in-all-that-match = Définir la colonne pour tous les résultats…
delete-all-that-match = Supprimer tous les résultats
cut = Couper
copy = Copier
copy-with-headings = Copier avec les en-têtes
paste = Coller
fill-down = Recopier vers le bas
fill-right = Recopier vers la droite
move-row-up = Monter la ligne
move-row-down = Descendre la ligne
select-all-cells = Tout sélectionner
select-the-column = Sélectionner la colonne
tick-or-untick-the-rows = Cocher ou décocher les lignes
tick-all-that-match-or-none = Cocher tous les résultats, ou aucun
edit-ticked = Modifier les cochées…
delete-ticked = Supprimer les cochées
export-ticked = Exporter les cochées…
show-or-hide-the-detail = Afficher ou masquer le détail
pin-row-to-the-top = Épingler la ligne en haut
pin-row-to-the-bottom = Épingler la ligne en bas
search = Rechercher
go-to-row-more = Aller à la ligne…
filter-builder-more = Éditeur de filtre…
column-panel = Panneau des colonnes
histograms = Histogrammes
filter-row = Ligne de filtre
query-panel = Panneau de requête
chart = Graphique
pages-that-fit-the-window = Pages à la taille de la fenêtre
endless-scrolling = Défilement continu
show-as-a-list = Afficher en liste
show-as-a-tree-more = Afficher en arbre…
fit-all-columns-to-their-content = Ajuster toutes les colonnes
reset-columns-sort-filters-and-groups = Réinitialiser la vue
keys = Raccourcis
unsaved-changes = Modifications non enregistrées
these-are-first-to-last = Voici { $first } à { $last }
row = Ligne
column = Colonne
old = Ancien
new = Nouveau
close = Fermer
later-ones = Suivantes
earlier-ones = Précédentes
new-row-label = (nouvelle ligne)
deleted-row = (ligne supprimée)
row-row-what-old-to-new = Ligne { $row }, { $what } : de { $old } à { $new }
revert = Rétablir
revert-row-row-what = Rétablir la ligne { $row }, { $what }
export-the-ticked-rows = Exporter les lignes cochées
export-to-file = Exporter
export-this-view = Exporter cette vue
save-as = Enregistrer sous
save-to-file = Enregistrer
file = Fichier
the-files-path = Chemin du fichier
file-of-this-name-is-already = Un fichier de ce nom existe déjà.
replace-it = Le remplacer
cancel = Annuler
format = Format
rows-themselves = Les lignes elles-mêmes, et non leurs groupes
filter-builder = Éditeur de filtre
finish-or-remove-each-condition-first = Complétez ou retirez d'abord chaque condition.
apply = Appliquer
all-of-these-and = Toutes (ET)
any-of-these-or = Au moins une (OU)
join = Liaison
plus-condition = + Condition
add-a-condition = Ajouter une condition
plus-group = + Groupe
add-a-group = Ajouter un groupe
remove = Retirer
choose = Choisir…
done = Terminé
new-value = Nouvelle valeur
add-row = Ajouter la ligne
edit-row = Modifier la ligne
change-row = Modifier
set-a-column-in-rows = Définir une colonne dans { $rows }
all-the-rows-that-match = toutes les lignes correspondantes
set = Définir
empty-box-is-missing-value = Un champ vide est une valeur manquante.
put-under-a-header = Placer sous un en-tête
header = En-tête
columns-with-same-header-stand-together = Les colonnes de même en-tête sont regroupées dessous.
go-to-row = Aller à la ligne
row-number = Numéro de ligne
go = Aller
a-number-from-1-to-last = Un nombre de 1 à { $last }.
show-as-a-tree = Afficher en arbre
each-rows-id = Identifiant de la ligne
its-parents-id = Identifiant du parent
row-whose-parent-is-missing-stands = Une ligne sans parent est placée à la racine.
show-the-tree = Afficher l'arbre
previous-month = Mois précédent
next-month = Mois suivant
edit-name = Modifier { $name }
change-this-filter = Modifier ce filtre
remove-the-filter-on-name = Retirer le filtre sur { $name }
builder = Éditeur…
clear = Effacer
operator = Opérateur
such-as-example = par exemple { $example }
in-seconds = en secondes
value = Valeur
from = De
to = À
remove-filter = Retirer le filtre
remove-condition = Retirer la condition
no-filter-type-one-here = Aucun filtre. Saisissez-en un ici.
filter-as-language = Filtre en { $language }
approximate-change = Approximatif : { $change }
standard-form-cannot-say-this = La forme standard ne peut pas l'exprimer : voici la forme exacte de Quadrille.
search-values = Chercher des valeurs
no-value-matches = Aucune valeur ne correspond
loading = Chargement…
tick-these = Cocher celles-ci
tick-none = Tout décocher
more-are-not-listed = { $count } autres ne sont pas listées
dismiss = Ignorer
move-by-a-cell = Se déplacer d'une cellule
arrows-tab-enter = Flèches, Tab, Entrée
move-by-a-page = Se déplacer d'une page
page-up-page-down = Page préc., Page suiv.
start-or-end-of-the-row = Début ou fin de la ligne
first-or-last-cell = Première ou dernière cellule
to-the-edge = Jusqu'au bord
ctrl-plus-arrows = Ctrl+Flèches
extend-the-range = Étendre la plage
shift-with-those = Maj avec ces touches
open-or-close-a-group = Ouvrir ou fermer un groupe
space = Espace
the-columns-menu = Menu de la colonne
the-cells-menu = Menu de la cellule
to-the-controls-and-back = Vers les commandes, et retour
replace-the-cell = Remplacer la cellule
type = Saisir
edit-the-cell = Modifier la cellule
commit-and-move = Valider et se déplacer
enter-tab = Entrée, Tab
start-a-new-line = Passer à la ligne
step-a-value-or-choose-one = Incrémenter ou choisir une valeur
up-down-after-f2 = Haut, Bas après F2
switch-a-checkbox = Basculer une case
clear-the-range = Effacer la plage
delete = Supprimer
search-all-tables-and-commands = Chercher dans les tables et les commandes
back-and-forward = Précédent, suivant
open-a-file = Ouvrir un fichier
zoom-in-out-and-back = Agrandir, réduire, rétablir
moving = Déplacement
in-the-cells = Dans les cellules
editing = Modification
anywhere = Partout
shown-of-rows = { $shown } sur { $rows }
sum = Somme
average = Moyenne
count = Nombre
first-page = Première page
previous-page = Page précédente
next-page = Page suivante
last-page = Dernière page
page = Page
of = sur
stop = Arrêter
writing-done = Écriture… { $done } %
working-done = En cours… { $done } %
working = En cours…
this-is-not-of-columns-type = Ceci n'est pas du type de la colonne, et compte comme manquant dans les filtres, tris et totaux.
name-in-row-number = { $name } à la ligne { $number }
pinned = épinglée
children-of-text = Enfants de { $text }
detail = Détail
could-not-show-these-rows = Impossible d'afficher ces lignes
try-again = Réessayer
no-row-refers-to-this-record = Aucune ligne ne renvoie à cette fiche
this-table-has-no-rows = Cette table n'a aucune ligne
no-rows-match = Aucune ligne ne correspond
loosen-filter = Élargissez un filtre, ou cherchez autre chose.
clear-filters = Effacer les filtres
pivot-has-nothing-to-sum-up = Le tableau croisé n'a rien à agréger
add-a-column-to-values = Ajoutez une colonne aux valeurs.
every-column-is-hidden = Toutes les colonnes sont masquées
tick-one-in-the-column-panel = Cochez-en une dans le panneau des colonnes.
filter-row-name = Ligne de filtre : { $name }
this-column-does-not-offer-that = cette colonne ne le propose pas
text-that-it-contains = Texte contenu, ou =texte, ou !=texte
value-or-such-as-5-5 = Une valeur, ou par exemple >5, <=5, !=5, 1..5
all-rows-that-match = Toutes les lignes correspondantes
unpin-this-row = Détacher cette ligne
row-place = Ligne { $place }
detail-of-row-number = Détail de la ligne { $number }
move-row-number = Déplacer la ligne { $number }
headings = En-têtes
resize-name = Redimensionner { $name }
filter-name = Filtrer { $name }
menu-of-name = Menu de { $name }
sort-ascending = Tri croissant
sort-descending = Tri décroissant
then-sort-by-this = Puis trier par celle-ci
turn-this-key-round = Inverser cette clé
do-not-sort = Ne pas trier
filter = Filtrer…
pin-left = Épingler à gauche
pin-right = Épingler à droite
unpin = Détacher
move-left = Déplacer à gauche
move-right = Déplacer à droite
wider = Élargir
narrower = Rétrécir
fit-to-content = Ajuster au contenu
fill-the-free-width = Occuper la largeur libre
put-under-a-header-more = Placer sous un en-tête…
take-out-of-its-header = Sortir de son en-tête
group-by-this-column = Grouper par cette colonne
pivot-on-this-column = Croiser sur cette colonne
add-to-the-values = Ajouter aux valeurs
order-rows-by-dragging = Ordonner les lignes en les glissant
stop-ordering-by-dragging = Ne plus ordonner en glissant
hide = Masquer
remove-from-the-values = Retirer des valeurs
ungroup = Dégrouper
scroll-rows = Faire défiler les lignes
scroll-columns = Faire défiler les colonnes
fill-handle = Poignée de recopie
pinned-row = Ligne épinglée
total-row = Ligne de total
unsaved = non enregistré
search-text-columns = Chercher dans le texte
plus-filter = + Filtre
view = Affichage
more = Plus
null = vide
boolean = booléen
integer = entier
number = nombre
decimal = décimal
text = texte
date = date
time-inline = heure
timestamp = horodatage
duration = durée
nested = imbriqué
binary = binaire
unknown = inconnu
encoding = encodage
delimiter = séparateur
header-row = ligne d'en-tête
units-rows = lignes d'unités
footer-rows = lignes de pied
extra-fields = champs en trop
decimal-mark = signe décimal
date-order = ordre des dates
sheet = feuille

## Calculated columns, periods and buckets

quarter-of-year = T{ $quarter } { $year }
week-of-year = Semaine { $week }, { $year }
unit-year = année
unit-quarter = trimestre
unit-month = mois
unit-week = semaine
unit-day = jour
unit-hour = heure
each-value = chaque valeur
grouping-of-name = Regroupement de { $name }
group-by-year = Grouper par année
group-by-quarter = Grouper par trimestre
group-by-month = Grouper par mois
group-by-week = Grouper par semaine
group-by-day = Grouper par jour
group-into-buckets-more = Grouper par tranches…
group-into-buckets = Grouper par tranches
width-of-a-bucket = Largeur d'une tranche
a-number-above-zero = Un nombre supérieur à zéro, par exemple 10
add-column-more = Ajouter une colonne…
add-a-column = Ajouter une colonne
add-the-column = Ajouter la colonne
new-column = Nouvelle colonne
column-name = Nom
the-column-needs-a-name = la colonne doit avoir un nom
formula = Formule
formula-of-name = Formule de { $name }
edit-the-formula-more = Modifier la formule…
remove-the-column = Supprimer la colonne
type-a-name-to-complete-it = Tapez le début d'une colonne ou d'une fonction, puis Tab. Le texte s'écrit 'entre apostrophes'.
the-first-rows-appear-here = Les premières lignes s'affichent ici pendant la saisie.
a-table = table
a-function = fonction
look-up-from-another-table-more = Chercher dans une autre table…
look-up-from-another-table = Chercher dans une autre table
other-table = Autre table
match-this-column = Comparer la colonne
with-its-column = À sa colonne
bring-its-column = Rapporter sa colonne
columns-of-name = Colonnes de { $name }

## What each function of a formula gives

function-if = La deuxième valeur si la condition est vraie, sinon la troisième.
function-coalesce = La première valeur non manquante.
function-nullif = La valeur, ou rien si elle est égale à l'autre.
function-least = La plus petite des valeurs.
function-greatest = La plus grande des valeurs.
function-abs = Le nombre sans son signe.
function-sign = -1, 0 ou 1, selon le signe du nombre.
function-round = Le nombre arrondi à ce nombre de décimales.
function-floor = Le nombre arrondi par défaut.
function-ceil = Le nombre arrondi par excès.
function-sqrt = La racine carrée.
function-power = Le nombre élevé à la puissance.
function-exp = e élevé à la puissance du nombre.
function-ln = Le logarithme népérien.
function-log10 = Le logarithme décimal.
function-bucket = Le nombre arrondi au multiple inférieur de la largeur.
function-lower = Le texte en minuscules.
function-upper = Le texte en majuscules.
function-initcap = Le texte avec une majuscule à chaque mot.
function-trim = Le texte sans espaces, ou ces caractères, aux deux bouts.
function-ltrim = Le texte sans espaces, ou ces caractères, au début.
function-rtrim = Le texte sans espaces, ou ces caractères, à la fin.
function-length = Le nombre de caractères.
function-substr = La partie du texte à partir d'une position, comptée depuis 1.
function-left = Les premiers caractères du texte.
function-right = Les derniers caractères du texte.
function-replace = Le texte où chaque ancienne partie est remplacée par la nouvelle.
function-split_part = La nième partie du texte, coupé à chaque séparateur.
function-strpos = La position de la partie, depuis 1, ou 0 si elle est absente.
function-concat = Les valeurs mises bout à bout, sauf les manquantes.
function-lpad = Le texte complété à gauche jusqu'à cette longueur.
function-rpad = Le texte complété à droite jusqu'à cette longueur.
function-regexp_matches = Vrai si l'expression régulière correspond.
function-regexp_extract = La première correspondance, ou l'un de ses groupes.
function-regexp_replace = Le texte où chaque correspondance est remplacée.
function-year = L'année de la date.
function-quarter = Le trimestre, de 1 à 4.
function-month = Le mois, de 1 à 12.
function-week = La semaine ISO, de 1 à 53.
function-day = Le jour du mois.
function-isodow = Le jour de la semaine, de 1 (lundi) à 7 (dimanche).
function-hour = L'heure, de 0 à 23.
function-minute = La minute, de 0 à 59.
function-date_trunc = Le début de la période : 'year', 'quarter', 'month', 'week', 'day' ou 'hour'.
function-date_diff = Le nombre d'unités, comme 'day', du début à la fin.
function-make_date = La date de cette année, ce mois et ce jour.
function-strftime = La date en texte, dans un format comme '%d/%m/%Y'.
function-strptime = L'horodatage lu dans le texte, au format comme '%d/%m/%Y'.
function-today = La date du jour.
function-cast = La valeur dans un autre type, ou rien si c'est impossible.
function-lookup = La colonne de la première ligne dont la clé égale la valeur.
function-count = Le nombre de lignes de la table qui renvoient à celle-ci.
function-sum = La somme sur les lignes qui renvoient à celle-ci.
function-avg = La moyenne sur les lignes qui renvoient à celle-ci.
function-min = La plus petite valeur des lignes qui renvoient à celle-ci.
function-max = La plus grande valeur des lignes qui renvoient à celle-ci.

## The admin pages

activity = Activité
trash = Corbeille
overview = Vue d'ensemble
list = Liste
record = Fiche
form = Formulaire
configure = Configurer
reset-this-part = Réinitialiser cette partie
click-part-of-page-to-change = Cliquez sur une partie de la page pour la modifier.
show-name = Afficher { $name }
label-of-name = Libellé de { $name }
move-name-up = Monter { $name }
move-name-down = Descendre { $name }
saved-views-and-arrangements-cannot = les vues et dispositions enregistrées sont illisibles ({ $why }) ; les nouvelles ne seront pas conservées
hh-mm = hh:mm
none = (aucun)
a-path-or-a-url = Un chemin ou une URL
add-a-tag = Ajouter une étiquette
yyyy-mm-dd = aaaa-mm-jj
pick-a-day-for-name = Choisir un jour pour { $name }
remove-name = Retirer { $name }
remove-item-number = Retirer l'élément { $number }
move-item-number-down = Descendre l'élément { $number }
move-item-number-up = Monter l'élément { $number }
add-an-item = Ajouter un élément
value-not-found = { $value } (introuvable)
add = Ajouter…
search-the-records = Chercher une fiche
show-more = Afficher plus
nothing-matches = Aucun résultat
create-text = Créer { $text }…
there-is-no-such-file = Ce fichier n'existe pas
name-cannot-be-shown-error = { $name } ne peut pas être affiché : { $error }
yes = Oui
no = Non
time = Heure
user = Utilisateur
action = Action
resource = Ressource
field = Champ
confirmed = Confirmé
server-does-not-answer = Le serveur ne répond pas. Ce que vous voyez peut être périmé d'ici là.
leave-without-saving = Quitter sans enregistrer ?
what-you-have-typed = Votre saisie dans ce formulaire sera perdue.
keep-editing = Continuer la saisie
discard-it = Abandonner
save-this-view = Enregistrer cette vue
name-of-the-view = Nom de la vue
it-keeps-filters = Elle conserve les filtres, le tri, les groupes et les colonnes.
save-the-view = Enregistrer la vue
day = Jour
week = Semaine
month = Mois
earlier = Plus tôt
later = Plus tard
go-to-today = Aujourd'hui
filtered-as-the-list-is = Filtré comme la liste
create-on-date = Créer le { $date }
new-record-in-name = Nouvelle fiche dans { $name }
other = Autres
next-step = Étape suivante
previous-step = Étape précédente
saving = Enregistrement…
all-changes-are-saved = Tout est enregistré
create-and-pick-it = Créer et choisir
do-not-create-it = Ne pas créer
could-not-show-this-page = Impossible d'afficher cette page
most-common-name = Les plus fréquents : { $name }
delete-this-record = Supprimer cette fiche ?
database-may-delete-or-change-rows = La base peut supprimer ou modifier les lignes qui y renvoient, et une annulation ne les rétablira pas :
delete-it = La supprimer
edit = Modifier
clone = Dupliquer
history = Historique
next-record = Fiche suivante
previous-record = Fiche précédente
resource-by-field = { $resource }, par { $field }
no-change-has-been-recorded = Aucune modification n'a été enregistrée.
created-by-user = Créé par { $user }
deleted-by-user = Supprimé par { $user }
restored-by-user = Restauré par { $user }
changed-by-user = Modifié par { $user }
name-from-old-to-new = { $name } : de { $old } à { $new }
revert-to-before-this = Revenir à l'état antérieur
configure-part = Configurer : { $part }
go-to-the-overview = Aller à la vue d'ensemble
go-to-name = Aller à { $name }
create-in-name = Créer dans { $name }
calendar-of-name = Calendrier de { $name }
save-this-view-more = Enregistrer cette vue…
configure-this-page = Configurer cette page
light = Clair
dark = Sombre
appearance = Apparence
language-name = Langue : { $name }
type-command = Saisissez une commande, ou des mots d'une fiche
views = Vues
calendar = Calendrier
remove-the-view-label = Retirer la vue { $label }
edit-again = Reprendre la saisie
not-saved-error = Non enregistré : { $error }
take-it-back = Annuler
record-deleted = Fiche supprimée
record-changed = Fiche modifiée
the-change-was-taken-back = La modification a été annulée
purge = Purger
restore = Restaurer
new-record = Nouvelle fiche
back = Précédent
forward = Suivant
create = Créer
open = Ouvrir
save-the-file = Enregistrer le fichier

## The window around the grid

finishing-before-the-window-closes = Finalisation avant la fermeture
save-your-changes-before-closing = Enregistrer avant de fermer ?
save-and-close = Enregistrer et fermer
discard-changes = Abandonner les modifications
drop-to-open = Déposer pour ouvrir
it-is-added-to-list = Il sera ajouté à la liste des tables.
your-roles-let-you-list-none = Vos rôles ne vous permettent d'en lister aucune.
drop-file-here = Déposez un fichier ici, ou nommez-en un au lancement : quadrille flights.parquet
no-table-is-open = Aucune table n'est ouverte
open-a-file-more = Ouvrir un fichier…
try-the-demo = Essayer la démo
cannot-list-this-folder-error = Impossible de lister ce dossier : { $error }
recent = Récents
file-folder-of-parts-or-glob = Un fichier, un dossier ou un motif
in-this-folder = Dans ce dossier
as-the-system = Comme le système
compact-rows = Lignes compactes
normal-rows = Lignes normales
roomy-rows = Lignes espacées
zoom-in = Agrandir
zoom-out = Réduire
actual-size = Taille réelle
now-percent = { $percent } %
guess = Deviner
guess-guess = Deviné : { $guess }
type-of-name = Type de { $name }
how-name-is-read = Lecture de { $name }
save-or-undo-your-changes-before = Enregistrez ou annulez vos modifications avant de relire le fichier.
read-again = Relire
a-cell-is-being-typed = une cellule est en cours de saisie
failed = échec
read-as = Lu comme
change = Modifier…
and-count-more = Et { $count } de plus
review = Examiner…
opening-name = Ouverture de { $name }
could-not-open-name = Impossible d'ouvrir { $name }
change-how-it-is-read = Modifier sa lecture…
restore-your-unsaved-changes = Restaurer vos modifications non enregistrées ?
quadrille-last-stopped-before-your-changes = Quadrille s'est arrêté avant d'enregistrer vos modifications de { $name }. Le fichier lui-même est intact.
restore-them = Les restaurer
not-now = Pas maintenant
discard-them = Les abandonner
sign-in-to-quadrille = Connexion à Quadrille
user-name = Nom d'utilisateur
password = Mot de passe
sign-in = Se connecter
sign-in-with-the-browser = Se connecter avec le navigateur
waiting-for-the-browser = En attente du navigateur…
your-work-is-kept-for-when = Votre travail est conservé jusqu'à votre prochaine connexion en tant que { $user }.
name-rows-changed-by-others = { $name } : d'autres ont modifié { $rows }
search-all = Tout chercher
tables = Tables
team = Équipe
open-more = Ouvrir…
sign-out = Se déconnecter
you-have-changes = Des modifications ne sont pas envoyées. Connectez-vous pour les garder, ou fermez de nouveau pour les perdre.
