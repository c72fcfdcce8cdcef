/* global $ */
var isZepto = 'zepto' in $;

$('#vendor').text(isZepto ? 'Zepto' : 'jQuery');
$('#switch')
  .text('Switch to ' + (isZepto ? 'jQuery' : 'Zepto'))
  .attr('href', isZepto ? '?barewire=' : '?barewire=slim');

$('textarea').countdown(80, '#left');
