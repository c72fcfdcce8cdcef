import $ from 'vendor.dom';
import { mountList } from './list';

const isZepto = 'zepto' in $;

$('#vendor').text($.fn.jquery ? `jQuery ${$.fn.jquery}` : 'Zepto');
$('#switch')
  .text(`Switch to ${isZepto ? 'jQuery' : 'Zepto'}`)
  .attr('href', isZepto ? './?barewire=' : './?barewire=slim');

mountList(document.querySelector('main'));
